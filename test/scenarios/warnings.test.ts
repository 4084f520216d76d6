import { expect } from "vitest";
import { gitRepository } from "../support/git";
import { bin, everyCompiler, fails, lib, scenario, standIn, succeeds, valueModule } from "./world";

const warningModule = {
  idris2: "module Noisy\n\ninfixl 5 +++\n",
  idris1: 'module Noisy\n\nold : String\nold = "a"\n%deprecate old "gone"\n\nnew : String\nnew = old\n',
};

async function warningsOf(directory, ...words) {
  const { stdout } = await succeeds(directory, ...words, "--json");
  const events = stdout.trim().split("\n").map(JSON.parse);
  return events.filter(({ type }) => type === "diagnostic").map(({ diagnostic }) => diagnostic);
}

function noisyPackage({ compiler, toml }) {
  return {
    "elba.toml": toml("demo/noisy", lib("Noisy", "Quiet")),
    "src/Noisy.idr": warningModule[compiler.language],
    "src/Quiet.idr": valueModule("Quiet", '"a"'),
  };
}

scenario(everyCompiler, "a warning is shown again for a module that is fresh or restored", async (world) => {
  const { box, compiler } = world;
  const app = box.project("app", noisyPackage(world));
  const first = await warningsOf(app, "check");
  expect(first).toMatchObject([{ severity: "warning", place: { file: "[ROOT]/app/src/Noisy.idr" } }]);
  compiler.take();

  for (let again = 0; again < 2; again++) expect(await warningsOf(app, "check")).toEqual(first);
  await succeeds(app, "clean", "--target");
  expect(await warningsOf(app, "check")).toEqual(first);
  const moved = await warningsOf(box.project("other", noisyPackage(world)), "check");
  expect(moved).toMatchObject([{ text: first[0].text, place: { file: "[ROOT]/other/src/Noisy.idr" } }]);
  expect(compiler.take().modules).toEqual([]);

  app.write("src/Noisy.idr", "module Noisy\n");
  expect(await warningsOf(app, "check")).toEqual([]);
});

scenario(standIn, "a warning outlasts a failure later in the same run of the compiler", async (world) => {
  const app = world.box.project("app", noisyPackage(world));
  app.write("src/Quiet.idr", valueModule("Quiet", "missing", ["Noisy"]));
  await fails(app, "check");
  app.write("src/Quiet.idr", valueModule("Quiet", '"a"', ["Noisy"]));
  expect(await warningsOf(app, "check")).toHaveLength(1);
});

scenario(standIn, "the warnings of a fetched package are not shown, and those of a local copy are", async (world) => {
  const { box, toml } = world;
  const { url, path } = gitRepository(noisyPackage(world));
  const using = (name, source) => box.project(name, { "elba.toml": toml("demo/app", "", { "demo/noisy": source }) });
  expect(await warningsOf(using("fetched", { git: url }), "check")).toEqual([]);
  expect(await warningsOf(using("local", { path }), "check")).toHaveLength(1);
});

scenario(standIn, "`test` says so when it finds no test", async (world) => {
  const app = world.box.project("app", { ...noisyPackage(world), "tests/Main.idr": "module Main\n" });
  expect((await succeeds(app, "test")).stderr).toMatch(/warning: `demo\/noisy` has no tests[^]*targets\.test/);
});

for (const declared of ["Start", "Main"]) {
  scenario(["idris2"], `the warning of a link is shown again, if its module is called ${declared}`, async (world) => {
    const app = world.box.project("app", {
      "elba.toml": world.toml("demo/app", bin("app", "Start")),
      "src/Start.idr": `module ${declared}\n\nexport\nmain : IO ()\nmain = ?unwritten\n`,
    });
    const first = await warningsOf(app, "build");
    expect(first).toMatchObject([{ message: `compiling hole ${declared}.unwritten` }]);
    expect(await warningsOf(app, "build", "--explain")).toEqual(first);
    await succeeds(app, "clean", "--target");
    expect(await warningsOf(app, "build")).toEqual(first);
    expect(await warningsOf(app, "check")).toEqual([]);
  });
}
