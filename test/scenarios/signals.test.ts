import { readdirSync } from "node:fs";
import { expect } from "vitest";
import {
  bin,
  fails,
  idris2,
  lib,
  output,
  printing,
  program,
  scenario,
  standIn,
  succeeds,
  suite,
  until,
  valueModule,
} from "./world";

/** Whether any process of a group is left, other than one that waits to be reaped. */
async function groupLives(box, group) {
  const { stdout } = await box.run("ps", "-A", "-o", "pgid=,stat=");
  return new RegExp(`^\\s*${group}\\s+[^Z\\s]`, "m").test(stdout);
}

scenario(idris2, "`run` passes SIGTERM to the program, waits, and gives its status", async ({ box, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app")),
    "src/Main.idr": program(['putStrLn "ready"', "fflush stdout", "sleep 1000"], ["System", "System.File"]),
  });
  const terminated = async () => {
    const running = app.spawn("run");
    await running.waitFor("ready");
    running.kill("SIGTERM");
    return running.finished;
  };
  expect(await terminated()).toMatchObject({ status: 143 });
  const runner = box.tool("runner", 'trap "sleep 0.2; echo tidied; exit 7" TERM\n"$1" &\nwait');
  box.configure(`[[backend]]\nname = "chez"\nrunner = "${runner}"\n`);
  expect(await terminated()).toMatchObject({ status: 7, stdout: "ready\ntidied\n" });
});

for (const signal of ["SIGINT", "SIGTERM", "SIGKILL"]) {
  scenario(standIn, `a build that ${signal} ends resumes at the unfinished module`, async ({ box, compiler, toml }) => {
    const app = box.project("app", {
      "elba.toml": toml("demo/app", lib("First", "Second")),
      "src/First.idr": valueModule("First", '"first"'),
      "src/Second.idr": valueModule("Second", "first", ["First"]),
    });
    const running = app.with({ env: { STAND_IN_HANG: "Second" } }).spawn("build");
    await until(() => app.exists("target/lib/2025081600/First.ttm"));
    const [group] = compiler.take().pids;
    expect(await groupLives(box, group)).toBe(true);
    running.kill(signal);
    expect((await running.finished).status).not.toBe(0);
    if (signal !== "SIGKILL") expect(readdirSync(`${box.cache}/tmp`)).toEqual([]);
    await until(async () => !(await groupLives(box, group)));

    await succeeds(app, "build");
    expect(compiler.take().modules).toEqual(["Second"]);
    expect(readdirSync(`${box.cache}/tmp`)).toEqual([]);
  });
}

scenario(standIn, "a compiler that dies in silence is reported, and its link is not trusted", async (world) => {
  const { box, compiler, toml } = world;
  const app = box.project("app", { "elba.toml": toml("demo/app", bin("app")), "src/Main.idr": printing('"hello"') });
  compiler.before("kill -KILL $$");
  expect(await fails(app, "build")).toMatch(/killed by SIGKILL while compiling `Main`[^]*idris2 --build[^]*-j1/);
  compiler.before("exit 9");
  expect(await fails(app, "build")).toContain("exited with status 9 while compiling `Main`");
  compiler.before("exit 0");
  expect(await fails(app, "build")).toContain("made nothing and gave no reason");

  compiler.before();
  compiler.after("kill -KILL $$");
  await fails(app, "build");
  expect(app.exists("target/bin/app")).toBe(false);
  compiler.after();
  compiler.take();
  expect(await output(app)).toBe("hello");
  expect(compiler.take().links).toBe(1);
});

scenario(standIn, "neither a hook nor a test outlives an interrupted elba", async ({ box, toml }) => {
  const stuck = "echo $$ > started && mv started pid && exec sleep 1000";
  const manifests = {
    build: toml("demo/app", `${lib("Stuck")}[scripts]\nprebuild = "${stuck}"\n`),
    test: toml("demo/app", `${suite("stuck", "Stuck")}path = "src"\n`),
  };
  for (const [command, manifest] of Object.entries(manifests)) {
    const source = program(`ignore (system "${stuck}")`, ["System"], "Stuck");
    const app = box.project(command, { "elba.toml": manifest, "src/Stuck.idr": source });
    const running = app.spawn(command);
    await until(() => app.exists("pid"));
    const group = (await box.run("ps", "-o", "pgid=", "-p", app.read("pid").trim())).stdout.trim();
    expect(await groupLives(box, group)).toBe(true);
    running.kill("SIGINT");
    expect([130, "SIGINT"]).toContain((await running.finished).status);
    await until(async () => !(await groupLives(box, group)));
    expect(readdirSync(`${box.cache}/tmp`)).toEqual([]);
  }
});
