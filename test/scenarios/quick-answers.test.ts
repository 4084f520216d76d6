/** `--incremental compiler`, and the builds that keep no importer. Only the real Idris 2 has outputs that elba reads. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { watching } from "../support/watching";
import { bin, fails, lib, output, printing, scenario, succeeds, suite, valueModule } from "./world";

const colour = (text, more = "") =>
  `module Colour\npublic export\ndata Colour = Red\nexport\nShow Colour where\n  show Red = "${text}"\n${more}`;
const quick = ["--incremental", "compiler"];

function colourApp({ box, toml }, user) {
  return box.project("app", {
    "elba.toml": toml("demo/app", lib("Colour", "User", "Top") + bin("app")),
    "src/Colour.idr": colour("red"),
    "src/User.idr": `${valueModule("User", "show Red", ["Colour"])}${user}\n`,
    "src/Top.idr": valueModule("Top", 'user ++ "!"', ["User"]),
    "src/Main.idr": printing("top", ["Top"]),
  });
}

const theorem = 'isRed : show Red = "red"\nisRed = Refl';

scenario(["idris2"], "a quick answer says what it left, and the next exact build checks that", async (world) => {
  const app = colourApp(world, theorem);
  await succeeds(app, "check");
  world.compiler.take();
  app.write("src/Colour.idr", colour("blue"));
  expect((await succeeds(app, "check", "--quiet", ...quick)).stderr).toContain("Unchecked 1 importer");
  expect(world.compiler.take().modules).toEqual(["Colour"]);

  app.write(".elba/config", 'build.incremental = "compiler"\n');
  const { stdout } = await succeeds(app, "check", "--json");
  const events = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(events).toContainEqual({ type: "unchecked", count: 1, modules: [{ package: "demo/app", name: "User" }] });

  expect(await fails(app, "check", "--incremental", "exact")).toContain("src/User.idr");
  // What is known to be false is not passed over again.
  expect(await fails(app, "check")).toContain("src/User.idr");
});

scenario(["idris2"], "a quick build sees an earlier edit as soon as the compiler's own would", async (world) => {
  const app = colourApp(world, theorem);
  await succeeds(app, "check");
  app.write("src/Colour.idr", colour("blue"));
  await succeeds(app, "check", ...quick);
  app.write("src/Colour.idr", colour("blue", "export\nunrelated : Nat\nunrelated = 1\n"));
  expect(await fails(app, "check", ...quick)).toContain("src/User.idr");
});

scenario(["idris2"], "nothing that rests on an unchecked importer is cached", async (world) => {
  const { box, compiler } = world;
  const app = colourApp(world, "");
  const cached = () => ["modules", "programs"].map((kind) => readdirSync(join(box.cache, kind)).sort());
  expect(await output(app)).toBe("red!");
  app.write("src/Colour.idr", colour("blue"));
  await succeeds(app, "check", ...quick);
  const before = cached();

  for (const mark of ["?", "."]) {
    compiler.take();
    app.write("src/Top.idr", valueModule("Top", `user ++ "${mark}"`, ["User"]));
    expect(await output(app, ...quick)).toBe(`blue${mark}`);
    expect(compiler.take().modules).toEqual(["Top"]);
  }
  expect(cached()).toEqual(before);
  expect((await succeeds(app, "build")).stderr).not.toContain("Unchecked");
  expect(compiler.take().modules).toEqual(["User"]);
});

scenario(["idris2"], "a watch answers first, and then confirms or shows what failed", async (world) => {
  const app = colourApp(world, theorem);
  const watch = watching(app, ["check"]);
  expect(await watch.idle()).not.toMatch(/confirmed/i);
  app.write("src/Colour.idr", colour("blue"));
  const refuted = await watch.idle();
  expect(refuted).toMatch(/Unconfirmed[^]*src\/User.idr/);
  expect(refuted).not.toMatch(/Finished|Confirmed/);

  app.write("src/User.idr", valueModule("User", "show Red", ["Colour"]));
  await watch.idle();
  app.write("src/Colour.idr", colour("green"));
  expect(await watch.idle()).toMatch(/Unconfirmed[^]*Finished[^]*Confirmed/);
});

scenario(["idris2"], "a watch that is told to be exact gives no quick answer", async (world) => {
  const app = colourApp(world, theorem);
  const watch = watching(app, ["check", "--incremental", "exact"]);
  await watch.idle();
  app.write("src/Colour.idr", colour("blue"));
  expect(await watch.idle()).not.toContain("Unconfirmed");
});

scenario(["idris2"], "a watched test runs once, and JSON has its success only when confirmed", async (world) => {
  const app = colourApp(world, "");
  const runs = world.box.file("runs");
  app.write("elba.toml", world.toml("demo/app", lib("Colour", "User", "Top") + suite("unit", "Main")));
  app.write("tests/Main.idr", printing("top", ["Top"]));
  world.box.tool("counting", `echo run >> '${runs}'\nexec "$1"`);
  world.box.configure('[[backend]]\nname = "chez"\nrunner = "counting"\n');
  const watch = watching(app, ["test", "--json"]);
  await watch.idle();
  app.write("src/Colour.idr", colour("blue"));
  const events = (await watch.idle())
    .split("\n")
    .filter((line) => line.startsWith("{"))
    .map((line) => JSON.parse(line));
  const told = events
    .map(({ type, verb }) => (type === "status" ? verb : type))
    .filter((word) => /^(artifact|test|Finished|Unconfirmed|Confirmed)$/.test(word));
  expect([...new Set(told)]).toEqual(["Unconfirmed", "artifact", "Finished", "test", "Confirmed"]);
  expect(events.filter(({ type }) => type === "test")).toMatchObject([{ output: "blue!" }]);
  expect(world.box.read("runs")).toBe("run\nrun\n");
});

scenario(["idris2"], "an edit interrupts the confirmation, and the next round confirms both", async (world) => {
  const { box, compiler } = world;
  const app = colourApp(world, "");
  const watch = watching(app, ["check"]);
  await watch.idle();
  // The second compiler of the round is the one that confirms. It saves the next edit, and never ends by itself.
  box.write("next.idr", colour("green"));
  const [started, next] = [box.file("started"), box.file("next.idr")];
  compiler.before(
    `if [ -e '${started}' ] && mv '${next}' '${app.file("src/Colour.idr")}' 2>/dev/null; then sleep 600; fi; : > '${started}'`,
  );
  app.write("src/Colour.idr", colour("blue"));
  const verbs = (await watch.idle()).match(/Changed|Unconfirmed|Confirmed|error/g);
  expect(verbs).toEqual(["Changed", "Unconfirmed", "Changed", "Unconfirmed", "Confirmed"]);
});

for (const [title, words, config] of [
  ["`install`", ["install"], 'build.incremental = "compiler"'],
  ["`export`", ["export", "../out"], 'build.incremental = "compiler"'],
  ["a build with keeping turned off", ["build"], "build.keep_importers = false"],
]) {
  scenario(["idris2"], `${title} uses no kept module`, async ({ box, compiler, toml }) => {
    const app = box.project("app", {
      "elba.toml": toml("demo/app", bin("app")),
      "src/Word.idr": valueModule("Word", '"one"'),
      "src/Main.idr": printing("word", ["Word"]),
    });
    await succeeds(app, "check");
    app.write("src/Word.idr", valueModule("Word", '"two"'));
    expect((await succeeds(app, "check", "--explain")).stderr).toContain("Kept demo/app Main");
    compiler.take();
    app.write(".elba/config", `${config}\n`);
    await succeeds(app, ...words);
    expect(compiler.take().modules).toEqual(["Main"]);
  });
}

scenario(["idris2"], "`export --script` uses no kept module of its project", async ({ box, compiler, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", lib("Word", "Phrase")),
    "src/Word.idr": valueModule("Word", '"one"'),
    "src/Phrase.idr": valueModule("Phrase", '"a " ++ word', ["Word"]),
    "Tool.idr": printing("phrase", ["Phrase"]),
  });
  await succeeds(app, "check");
  app.write("src/Word.idr", valueModule("Word", '"two"'));
  expect((await succeeds(app, "check", "--explain")).stderr).toContain("Kept demo/app Phrase");
  compiler.take();
  await succeeds(app, "export", "--script", "Tool.idr", "../out");
  expect(compiler.take().modules).toContain("Phrase");
});
