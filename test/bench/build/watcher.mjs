/** Runs `elba check --watch`, and tells from its events when it has answered and when it has nothing left to do. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { elbaScript } from "./bench.mjs";

export class Watcher {
  constructor(cwd, env) {
    const options = { cwd, env, stdio: ["ignore", "pipe", "inherit"] };
    this.child = spawn(process.execPath, [elbaScript, "check", "--watch", "--json"], options);
    this.lines = createInterface(this.child.stdout)[Symbol.asyncIterator]();
    this.isIdle = false;
  }

  async answer() {
    this.isIdle = false;
    const verb = await this.next("Finished", "Unconfirmed", "Watching");
    if (verb === "Watching") throw new Error("a round of `check --watch` failed");
  }

  async untilIdle() {
    if (!this.isIdle) await this.next("Watching");
    this.isIdle = true;
  }

  async stop() {
    if (this.child.kill("SIGINT")) await once(this.child, "exit");
  }

  async next(...verbs) {
    for (;;) {
      const { value, done } = await this.lines.next();
      if (done) throw new Error("`check --watch` has ended");
      const { type, verb } = JSON.parse(value);
      if (type === "status" && verbs.includes(verb)) return verb;
    }
  }
}
