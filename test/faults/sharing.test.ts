import { existsSync, mkdtempSync, readdirSync, rmSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { currentOwner } from "../../src/system/fs/owner";
import { bin, output, printing, scenario, standIn, succeeds, until } from "../scenarios/world";
import { gitRepository } from "../support/git";
import { library } from "../support/index";
import { manifest, sandbox } from "../support/sandbox";
import { estate, leftovers } from "./estate";

test("eight processes fill one cold cache, two to a project, whatever the order of their dependencies", async () => {
  const box = sandbox();
  const needs = ["demo/one", "demo/two"].map((name) => [name, { git: gitRepository(library(name)).url }]);
  const apps = [needs, needs.toReversed(), needs, needs.toReversed()].map((order, at) =>
    box.project(`app-${at}`, library("demo/app", { dependencies: Object.fromEntries(order) })),
  );
  const results = await Promise.all([...apps, ...apps].map((app) => app.elba("fetch")));
  expect(results.filter(({ status }) => status !== 0)).toEqual([]);
  expect(new Set(apps.map((app) => app.read("elba.lock"))).size).toBe(1);
  expect(readdirSync(join(box.cache, "src"))).toHaveLength(2);
  expect(leftovers(box.root)).toEqual([]);
});

scenario(standIn, "any directory of the cache can be deleted, also where it is on another device", async (world) => {
  const { box } = world;
  const elsewhere = existsSync("/dev/shm") && statSync("/dev/shm").dev !== statSync(box.root).dev;
  const cache = mkdtempSync(join(elsewhere ? "/dev/shm" : box.root, "elba-test-"));
  onTestFinished(() => rmSync(cache, { recursive: true }));
  box.configure(`[directories]\ncache = '${cache}'`);
  const { app, greeting } = await estate(world);
  expect(await output(app)).toBe(greeting);
  expect(readdirSync(cache)).toEqual(expect.arrayContaining(["build", "git", "meta", "src", "tmp"]));
  for (const directory of readdirSync(cache)) {
    rmSync(join(cache, directory), { recursive: true });
    app.remove("target/bin");
    expect(await output(app), directory).toBe(greeting);
  }
});

scenario(
  standIn,
  "what a killed build leaves outside the cache goes with the next",
  async ({ box, compiler, toml }) => {
    const temporary = box.project("temporary", { "elba-of-another-kind/file": "" }).path;
    box.configure(`[directories]\ncache = '${box.file("my caché")}'`);
    const app = box
      .project(`Zoë's "app"`, { "elba.toml": toml("demo/app", bin("app")), "src/Main.idr": printing('"hello"') })
      .with({ env: { TMPDIR: temporary } });
    compiler.before('touch "$log/stuck"; sleep 1000');
    const running = app.spawn("build");
    await until(() => box.exists("calls/stand-in/stuck"));
    running.kill("SIGKILL");
    await running.finished;
    expect(leftovers(temporary)).toHaveLength(1);
    compiler.before();
    expect(await app.elba("run")).toMatchObject({ status: 0, stdout: "hello\n" });
    expect(readdirSync(temporary)).toEqual(["elba-of-another-kind"]);
  },
);

test("work of an owner on another machine is left alone for a week", async () => {
  const box = sandbox();
  const stranger = currentOwner().replace(/_[0-9a-f]{8}_/, "_ffffffff_");
  const [fresh, stale] = ["fresh", "stale"].map((name) => box.project(`${box.cache}/tmp/${stranger}~${name}`).path);
  utimesSync(stale, 1000, 1000);
  await succeeds(box, "gc");
  expect(leftovers(box.cache)).toEqual([fresh]);
});

test("a program that lets one signal pass gets the next", async () => {
  const script = `trap 'echo once' INT; trap 'exit 5' TERM; echo ready; while :; do sleep 0.05; done`;
  const app = sandbox().project("app", { "elba.toml": manifest("demo/app", `[scripts]\nstubborn = "${script}"`) });
  const running = app.spawn("script", "stubborn");
  await running.waitFor(/^ready/m);
  running.kill("SIGINT");
  await running.waitFor(/^once/m);
  running.kill("SIGTERM");
  expect(await running.finished).toMatchObject({ status: 5 });
});

scenario(standIn, "a build and queries run beside an install without harming it", async (world) => {
  const { app, greeting } = await estate(world);
  const results = await Promise.all(["install", "build", "tree", "gc"].map((command) => app.elba(command)));
  expect(results.filter(({ status }) => status !== 0)).toEqual([]);
  expect(await app.run(join(world.box.home, ".elba", "bin", "app"))).toMatchObject({ stdout: `${greeting}\n` });
});
