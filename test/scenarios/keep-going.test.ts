import { expect } from "vitest";
import { gitRepository } from "../support/git";
import { bin, everyCompiler, fails, lib, output, printing, scenario, standIn, succeeds, valueModule } from "./world";

scenario(everyCompiler, "`--keep-going` finds every failed module, and keeps the rest", async (world) => {
  const { box, compiler, toml } = world;
  const app = box.project("app", {
    "elba.toml": toml("demo/app", lib("One", "Two", "Fine", "Above")),
    "src/One.idr": valueModule("One", "firstMistake"),
    "src/Two.idr": valueModule("Two", "secondMistake"),
    "src/Fine.idr": valueModule("Fine", '"fine"'),
    "src/Above.idr": valueModule("Above", "one", ["One"]),
  });
  const printed = await fails(app, "check", "--keep-going", "-j1");
  expect(printed).toMatch(/firstMistake/);
  expect(printed).toMatch(/secondMistake/);
  expect(printed.slice(printed.indexOf("error: the build had 2 failures"))).toMatch(
    /`demo\/app`, at `One`\n.*`demo\/app`, at `Two`\n.*skipped 1 module that imports a failed one/,
  );
  compiler.take();
  app.write({ "src/One.idr": valueModule("One", '"1"'), "src/Two.idr": valueModule("Two", '"2"') });
  await succeeds(app, "check", "--keep-going", "-j1");
  expect(compiler.take().modules).toEqual(["Above", "One", "Two"]);
});

scenario(standIn, "a failure whose message names no file is narrowed down to its module", async (world) => {
  const { box, compiler, toml } = world;
  const names = ["A", "B", "C", "D", "E"];
  const app = box.project("app", {
    "elba.toml": toml("demo/app", lib(...names)),
    ...Object.fromEntries(names.map((name) => [`src/${name}.idr`, valueModule(name, '"x"')])),
  });
  compiler.before('if [ -f src/D.idr ]; then echo "Error: no place given"; exit 1; fi');
  const printed = await fails(app, "check", "--keep-going", "-j1");
  expect(printed.match(/no place given/g)).toHaveLength(1);
  expect(compiler.take().modules).toEqual(["A", "B", "C", "E"]);
});

scenario(standIn, "a failed dependency, hook or program stops only what needs it", async (world) => {
  const { box, compiler, toml } = world;
  const fetched = (name, value, rest = "") => ({
    git: gitRepository({
      "elba.toml": toml(`demo/${name}`, lib(name) + rest),
      [`src/${name}.idr`]: valueModule(name, value),
    }).url,
  });
  const dependencies = { "demo/Bad": fetched("Bad", "mistake"), "demo/Good": fetched("Good", '"good"') };
  const programs = bin("lost", "Lost") + bin("missing", "Missing") + bin("app");
  const app = box.project("app", {
    "elba.toml": toml("demo/app", programs, dependencies),
    "src/Lost.idr": printing("bad", ["Bad"]),
    "src/Main.idr": printing("good", ["Good"]),
  });
  expect(await fails(app, "build", "--keep-going", "-j1")).toMatch(/the build had 2 failures/);
  expect(await app.run(app.file("target/bin/app"))).toMatchObject({ stdout: "good\n" });
  expect(app.exists("target/bin/lost")).toBe(false);

  const hooked = fetched("Hooked", '"x"', '[scripts]\nprebuild = "exit 3"\n');
  const others = { "demo/Hooked": hooked, "demo/Late": fetched("Late", '"late"') };
  app.write("elba.toml", toml("demo/app", bin("app"), { ...dependencies, ...others }));
  compiler.take();
  expect(await fails(app, "build", "--keep-going", "-j1")).toMatch(/2 failures\n.*`demo\/Bad`.*\n.*`prebuild` hook/);
  expect(compiler.take().modules).toEqual(["Bad", "Late"]);
  for (const command of [["env"], ["exec", "true"]]) {
    expect(await fails(app, command[0], "--keep-going", ...command.slice(1))).toMatch(/the build had 2 failures/);
  }

  app.write("elba.toml", toml("demo/app", bin("app"), { "demo/Good": dependencies["demo/Good"] }));
  expect(await output(app, "--keep-going")).toBe("good");
});
