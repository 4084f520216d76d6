import { buildSync } from "esbuild";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, renameSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { limiter } from "../../../../src/system/concurrency";
import { withLock } from "../../../../src/system/fs/lock";
import { currentOwner, ownerState } from "../../../../src/system/fs/owner";
import { checkout, scratch, writeTree } from "../../../support/scratch";

const [bundle] = buildSync({
  entryPoints: [join(checkout, "src/system/fs/lock.ts")],
  bundle: true,
  platform: "node",
  write: false,
}).outputFiles;

function setUp() {
  const directory = scratch({ "lock.js": bundle.text, count: "0" });
  const path = join(directory, "lock");
  const events = [];
  const take = (options = {}, work = () => "held") =>
    withLock(
      path,
      { report: (event) => events.push(event), signal: new AbortController().signal, subject: "it", ...options },
      work,
    );

  /** Runs `code` in a process of its own, where `lock(shared, work)` takes the lock. */
  function start(code) {
    const prelude = `const fs = require("fs"), options = { report() {}, signal: new AbortController().signal };
      const lock = (shared, work) => require("./lock.js").withLock("lock", { ...options, shared }, work);`;
    const child = spawn(process.execPath, ["-e", prelude + code], {
      cwd: directory,
      env: {},
      stdio: ["pipe", "pipe", "inherit"],
    });
    onTestFinished(() => void child.kill("SIGKILL"));
    return child;
  }

  /** Starts a process that holds the lock until its input ends. */
  async function holder(shared = false) {
    const child = start(
      `lock(${shared}, () => new Promise((end) => { console.log("held"); process.stdin.resume().on("end", end); }))`,
    );
    await once(child.stdout, "data");
    return child;
  }

  async function killedHolder() {
    const child = await holder();
    child.kill("SIGKILL");
    await once(child, "exit");
    return child;
  }

  return { directory, path, events, take, start, holder, killedHolder };
}

describe("a lock", () => {
  test("of a live process is waited for, with one message", async () => {
    const { events, take, holder, path } = setUp();
    const child = await holder();
    const work = vi.fn();
    const taken = take({ shared: true }, work);
    await new Promise((resolve) => setTimeout(resolve, 100));
    expect(work).not.toHaveBeenCalled();
    child.stdin.end();
    await taken;
    expect(work).toHaveBeenCalledOnce();
    expect(events).toEqual([{ type: "status", verb: "Waiting", subject: `for process ${child.pid} to release it` }]);
    expect(existsSync(path)).toBe(false);
  });

  test("that is shared admits other shared holders, and blocks an exclusive one, whose wait can be cancelled", async () => {
    const { take, holder } = setUp();
    await holder(true);
    expect(await take({ shared: true })).toBe("held");
    const controller = new AbortController();
    const report = () => controller.abort(new Error("cancelled"));
    await expect(take({ signal: controller.signal, report })).rejects.toThrow("cancelled");
  });

  test("is released when its work fails", async () => {
    const { take, events } = setUp();
    await expect(take({}, () => Promise.reject(new Error("failed")))).rejects.toThrow("failed");
    expect([await take(), events]).toEqual(["held", []]);
  });

  test.skipIf(process.platform !== "linux")(
    "of a dead process is taken at once, though its id is in use again",
    async () => {
      const { path, take, events, killedHolder } = setUp();
      const { pid } = await killedHolder();
      const [claim] = readdirSync(path);
      renameSync(join(path, claim), join(path, claim.replace(`.${pid}_`, `.${process.pid}_`)));
      expect([await take(), events]).toEqual(["held", []]);
    },
  );

  test("has one holder at a time while processes race to take it over", async () => {
    const { directory, start, killedHolder } = setUp();
    await killedHolder();
    const code = `(async () => { for (let round = 0; round < 15; round++) await lock(false, async () => {
      const count = Number(fs.readFileSync("count", "utf8"));
      await new Promise((end) => setTimeout(end, 1));
      fs.writeFileSync("count", String(count + 1));
    }); })()`;
    await Promise.all([1, 2, 3, 4].map(() => once(start(code), "exit")));
    expect(readFileSync(join(directory, "count"), "utf8")).toBe("60");
  });

  test("from another machine counts until its holder stops touching it", async () => {
    const { path, take, events } = setUp();
    const claim = "exclusive.7_1_00000001_00000001_00000001.x";
    writeTree(path, { [claim]: "" });
    const taken = take();
    await expect.poll(() => events).toHaveLength(1);
    utimesSync(join(path, claim), 0, 0);
    expect(await taken).toBe("held");
  });
});

test("an owner is safe in a file name, and text that names none is not alive", () => {
  expect(currentOwner()).toMatch(/^\w+$/);
  expect([currentOwner(), "", "0_0", "stray"].map(ownerState)).toEqual(["alive", "dead", "dead", "dead"]);
});

test("a limiter runs a fixed number of tasks at a time, in order, even after failures", async () => {
  const limit = limiter(2);
  const log = [];
  const work = (name) =>
    limit(async () => {
      log.push(`+${name}`);
      await new Promise((resolve) => setImmediate(resolve));
      log.push(`-${name}`);
      throw new Error(name);
    });
  await Promise.allSettled([..."abcd"].map(work));
  expect(log.join("")).toBe("+a+b-a+c-b+d-c-d");
});
