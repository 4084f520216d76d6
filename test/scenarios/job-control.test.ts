import { expect, onTestFinished, test } from "vitest";
import { elbaScript, sandbox } from "../support/sandbox";
import { bin, idris2, lib, program, scenario, standIn, succeeds, suite, until, valueModule } from "./world";

async function isStopped(box, pid) {
  return (await box.run("ps", "-o", "stat=", "-p", String(pid))).stdout.trim().startsWith("T");
}

scenario(standIn, "Ctrl-C stops a workspace in which no compiler has to run", async ({ box, toml }) => {
  const names = Array.from({ length: 200 }, (_, number) => `p${number}`);
  const files = names.flatMap((name) => [
    [`${name}/elba.toml`, toml(`demo/${name}`, lib("Shared"))],
    [`${name}/src/Shared.idr`, valueModule("Shared", '"shared"')],
  ]);
  const members = names.map((name) => `"demo/${name}" = "${name}"\n`).join("");
  const root = box.project("root", { ...Object.fromEntries(files), "elba.toml": `[workspace]\n${members}` });
  const running = root.spawn("build", "--workspace");
  await running.waitFor("demo/p2\n");
  running.kill("SIGINT");
  const { status, stderr } = await running.finished;
  expect(status).toBe(130);
  expect(stderr).not.toContain(`demo/${names.at(-1)}`);
});

/** Starts a build that runs `code`, and prints "reading", when it first reads the file `name`. */
function buildThatRuns(code, name, { box, toml }) {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", `${lib("Slow")}[scripts]\npostbuild = "sh ../hook"\n`),
    "src/Slow.idr": valueModule("Slow", '"slow"'),
    "preload.cjs": `const fs = require("node:fs");
const { readFileSync } = fs;
fs.readFileSync = (path, ...rest) => {
  if (!String(path).endsWith("${name}")) return readFileSync(path, ...rest);
  fs.readFileSync = readFileSync;
  fs.writeSync(2, "reading\\n");
  ${code};
  return readFileSync(path, ...rest);
};`,
  });
  box.write("hook", "");
  const running = app.start(process.execPath, ["-r", "./preload.cjs", elbaScript, "build"]);
  onTestFinished(() => void running.kill("SIGKILL"));
  return { app, running };
}

const stalls = { "a computation": "for (;;)", "a system call": 'readFileSync("../pipe")' };

for (const [stall, code] of Object.entries(stalls)) {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
    if (process.platform !== "linux" && signal !== "SIGINT") continue;
    scenario(standIn, `${signal} stops ${stall} that never ends`, async (world) => {
      await world.box.run("mkfifo", "pipe");
      const { app, running } = buildThatRuns(code, "Slow.idr", world);
      await running.waitFor("reading");
      running.kill(signal);
      // Only on Linux does the watchdog find a signal that came before it noticed the stall.
      const keys = process.platform === "linux" ? undefined : setInterval(() => running.kill(signal), 200);
      const { status } = await running.finished.finally(() => clearInterval(keys));
      expect(status).toBe(signal === "SIGINT" ? "SIGINT" : "SIGKILL");
      await succeeds(app, "build");
    });
  }
}

scenario(standIn, "SIGTERM stops the reading of a manifest, before there is any watchdog", async (world) => {
  const { running } = buildThatRuns("for (;;)", "elba.toml", world);
  await running.waitFor("reading");
  running.kill("SIGTERM");
  expect(await running.finished).toMatchObject({ status: "SIGTERM" });
});

scenario(standIn, "a build that has come through a stall unwinds after Ctrl-C as usual", async (world) => {
  const stall = "Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2500)";
  const { running } = buildThatRuns(stall, "Slow.idr", world);
  world.box.write("hook", ": > ../started; sleep 600");
  await until(() => world.box.exists("started"));
  running.kill("SIGINT");
  expect(await running.finished).toMatchObject({ status: 130 });
});

scenario(standIn, "a program may take its time over Ctrl-C", async ({ box, toml }) => {
  const app = box.project("app", { "elba.toml": toml("demo/app", "") });
  const patient = "trap 'sleep 1.5; exit 7' INT; echo ready; while :; do sleep 0.1; done";
  const running = app.spawn("exec", "--", "sh", "-c", patient);
  await running.waitFor("ready");
  running.kill("SIGINT");
  expect(await running.finished).toMatchObject({ status: 7 });
});

scenario(standIn, "Ctrl-Z stops a hook with all that it started, and they go on afterwards", async ({ box, toml }) => {
  // The subshell avoids vfork. A shell whose child is stopped inside one never shows as stopped itself.
  const waiting = "echo $$ > started && mv started ../pid; until [ -f ../go ]; do (sleep 0.05); done";
  box.project("inner", { "elba.toml": toml("demo/inner", `[scripts]\nprebuild = "${waiting}"\n`) });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", '[scripts]\nprebuild = "cd ../inner && elba build"\n'),
  });
  // The system suspends only a job of a shell, so `set -m` makes elba one.
  const job = 'set -m; "$@" & echo $! > ../job; until [ -f ../go ]; do sleep 0.05; done; wait -f $!';
  const running = app.start("bash", ["-c", job, "bash", process.execPath, elbaScript, "build"]);
  await until(() => box.exists("pid"));
  const [elba, hook] = ["job", "pid"].map((file) => Number(box.read(file)));
  try {
    for (let round = 0; round < 2; round += 1) {
      process.kill(-elba, "SIGTSTP");
      await until(() => isStopped(box, elba));
      await until(() => isStopped(box, hook));
      process.kill(-elba, "SIGCONT");
      await until(async () => !(await isStopped(box, hook)));
    }
  } finally {
    process.kill(-elba, "SIGCONT");
    box.write("go", "");
  }
  expect((await running.finished).stderr).toContain("Finished");
});

scenario(idris2, "`run` and `test` name the signal that a program died of", async ({ box, toml }) => {
  const dying = (name) => program('ignore (system "kill -KILL $PPID")', ["System"], name);
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app") + suite("dying", "Dying")),
    "src/Main.idr": dying("Main"),
    "tests/Dying.idr": dying("Dying"),
  });
  expect(await app.elba("run", "--quiet")).toMatchObject({
    status: 137,
    stderr: "warning: `app` was killed by SIGKILL\n",
  });
  expect(await app.elba("test")).toMatchObject({ status: 1, stdout: expect.stringContaining("was killed by SIGKILL") });
  expect((await app.elba("exec", "--", "target/bin/app")).stderr).toContain("`app` was killed by SIGKILL");
});

test("`script` names a signal behind the shell, and is silent about an ordinary failure or a closed pipe", async () => {
  const scripts = { behind: "sh -c 'kill -KILL $$'; exit $?", failing: "exit 3", piped: "kill -PIPE $$" };
  const lines = Object.entries(scripts).map(([name, script]) => `${name} = "${script}"\n`);
  const app = sandbox().project("app", {
    "elba.toml": `[package]\nname = "demo/app"\nversion = "0.1.0"\n[scripts]\n${lines.join("")}`,
  });
  expect(await app.elba("script", "behind")).toMatchObject({
    status: 137,
    stderr: expect.stringMatching(/the script `behind` exited with status 137, .* killed by SIGKILL/),
  });
  expect(await app.elba("script", "-q", "failing")).toMatchObject({ status: 3, stderr: "" });
  expect(await app.elba("script", "-q", "piped")).toMatchObject({ status: 141, stderr: "" });
});
