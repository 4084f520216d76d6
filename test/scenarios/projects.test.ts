import { readdirSync } from "node:fs";
import { expect } from "vitest";
import { gitRepository } from "../support/git";
import { httpServer } from "../support/http";
import { packageIndex, section } from "../support/index";
import {
  bin,
  everyCompiler,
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
  valueModule,
} from "./world";

const literate = (source) => `Prose.\n\n${source.replace(/^(?=.)/gm, "> ")}`;

scenario(everyCompiler, "a new package greets, and leaves git only its lockfile", async ({ box, compiler }) => {
  await succeeds(box, "new", "demo/app", "--language", compiler.language);
  const app = box.project("app");
  await app.run("git", "add", "--all");
  await app.run("git", "commit", "--message", "Start");
  expect(await app.elba("run")).toMatchObject({ status: 0, stdout: "Hello from demo/app!\n" });
  expect(compiler.take().jobs).toHaveLength(1);
  expect((await app.run("git", "status", "--porcelain", "--ignored")).stdout).toBe("?? elba.lock\n!! target/\n");
});

scenario(everyCompiler, "a new library has a test that passes until the library changes", async ({ box, compiler }) => {
  await succeeds(box, "new", "demo/words", "--lib", "--language", compiler.language);
  const words = box.project("words");
  expect((await succeeds(words, "test")).stdout).toContain("1 passed, 0 failed");
  words.write("src/Demo/Words.idr", words.read("src/Demo/Words.idr").replace("Hello", "Goodbye"));
  await fails(words, "test");
});

scenario(standIn, "a new program has a test, and finds another in `tests/`", async ({ box }) => {
  await succeeds(box, "new", "demo/basic", "--language", "idris2");
  const app = box.project("basic", { "tests/Second.idr": program('putStrLn "second"', [], "Second") });
  expect((await succeeds(app, "test")).stdout).toContain("2 passed, 0 failed");
});

scenario(everyCompiler, "path, git and index dependencies build once for all projects", async (world) => {
  const { box, compiler, toml } = world;
  const routes = {};
  const server = await httpServer(routes);
  const index = packageIndex(box.index, { server, routes, registry: true });
  index.add("demo/text", "1.0.0", { files: { "src/Text.idr": valueModule("Text", '"text"') } });
  index.add("demo/json", "1.0.0", { files: { "src/Json.idr": valueModule("Json", '"json"') } });
  const remote = gitRepository({
    "elba.toml": toml("demo/remote", lib("Remote"), { "demo/text": "1.0.0" }),
    "src/Remote.idr": valueModule("Remote", '"remote " ++ text', ["Text"]),
  });
  box.project("near", { "elba.toml": toml("demo/near", lib("Near")), "src/Near.idr": valueModule("Near", '"near "') });
  const dependencies = { "demo/near": { path: "../near" }, "demo/remote": { git: remote.url }, "demo/json": "1.0.0" };
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app", "CLI.Main") + suite("unit", "Tests.suite"), dependencies),
    "src/CLI/Main.idr": program("putStrLn (near ++ remote ++ extra)", ["Near", "Remote", "CLI.Extra"], "CLI.Main"),
    "src/CLI/Extra.idr": valueModule("CLI.Extra", '" " ++ json', ["Json"]),
    "tests/Tests.idr": program("putStrLn remote", ["Remote"], "Tests", "suite"),
  });

  expect(await output(app)).toBe("near remote text json");
  expect(compiler.take().modules).toEqual(["CLI.Extra", "CLI.Main", "Json", "Near", "Remote", "Text"]);
  expect(app.read("elba.lock")).toContain(remote.first);
  await server.stop();
  expect((await succeeds(app, "test")).stdout).toMatch(/remote text\n[^]*1 passed, 0 failed/);
  expect(compiler.take().modules).toEqual(["Tests"]);

  const second = box.project("second", {
    "elba.toml": toml("demo/second", lib("Second"), dependencies),
    "src/Second.idr": valueModule("Second", "near ++ remote ++ json", ["Near", "Remote", "Json"]),
  });
  await succeeds(second, "build");
  expect(compiler.take().modules).toEqual(["Second"]);
});

scenario(idris2, "a test sees the library, both kinds of dependency and its neighbours", async (world) => {
  const { box, compiler, toml } = world;
  for (const name of ["Used", "Tool"]) {
    const files = { "elba.toml": toml(`demo/${name}`, lib(name)), [`src/${name}.idr`]: valueModule(name, `"${name}"`) };
    box.project(name, files);
  }
  const targets =
    lib("Lib.Parse") + suite("unit", "Unit") + section("dev_dependencies", { "demo/Tool": { path: "../Tool" } });
  const imports = ["Lib.Parse", "Test.Parse", "Used", "Tool"];
  const unit = program("putStrLn (Lib.Parse.parse ++ Test.Parse.parse ++ used ++ tool)", imports);
  const app = box.project("app", {
    "elba.toml": toml("demo/app", targets, { "demo/Used": { path: "../Used" } }),
    "src/Lib/Parse.idr": valueModule("Lib.Parse", '"Lib"'),
    "tests/Test/Parse.idr": valueModule("Test.Parse", '"Test"'),
    "tests/Unit.idr": printing("unfinished", imports),
  });
  await succeeds(app, "build");
  expect(compiler.take().modules).toEqual(["Lib.Parse", "Used"]);
  expect(await fails(app, "test")).toContain("tests/Unit.idr:11:");
  expect(compiler.take().modules).toEqual(["Test.Parse", "Tool", "Unit"]);
  app.write("tests/Unit.idr", unit);
  expect((await succeeds(app, "test")).stdout).toContain("LibTestUsedTool\n");
  expect(compiler.take().modules).toEqual(["Unit"]);
});

scenario(everyCompiler, "literate files at the root build under any path, from any directory", async (world) => {
  const { box, compiler, toml } = world;
  const markdown = compiler.language === "idris2";
  const prose = valueModule("Prose", '"prose"');
  const app = box.with({ env: { XDG_CACHE_HOME: box.file("mémoire cache") } }).project("größe 1/app", {
    "elba.toml": toml("demo/app", `${lib("Bird", "Prose")}path = "."\n${bin("app", "Main", 'path = "."')}`),
    "Bird.lidr": literate(valueModule("Bird", '"bird "')),
    [markdown ? "Prose.md" : "Prose.idr"]: markdown ? `# Prose\n\n\`\`\`idris\n${prose}\`\`\`\n` : prose,
    "Main.lidr": literate(printing("bird ++ prose", ["Bird", "Prose"])),
    "notes/todo.txt": "",
  });
  expect(await app.with({ cwd: "notes" }).elba("run")).toMatchObject({ status: 0, stdout: "bird prose\n" });
  expect(compiler.take().modules).toEqual(["Bird", "Main", "Prose"]);
  expect(await output(app, "--dev")).toBe("bird prose");
  expect(compiler.take().calls).toBe(0);
  expect(readdirSync(app.path).filter((name) => !/\.(l?idr|md)$/.test(name))).toEqual([
    "elba.lock",
    "elba.toml",
    "notes",
    "target",
  ]);
  expect(box.exists("mémoire cache/elba/modules")).toBe(true);
});

scenario(
  everyCompiler,
  "of two modules with one name the same one always wins, with a warning",
  async ({ box, toml }) => {
    for (const name of ["one", "two"]) {
      box.project(name, {
        "elba.toml": toml(`demo/${name}`, lib("Same")),
        "src/Same.idr": valueModule("Same", `"${name}"`),
      });
    }
    const app = box.project("app", {
      "elba.toml": toml("demo/app", bin("app"), { "demo/two": { path: "../two" }, "demo/one": { path: "../one" } }),
      "src/Main.idr": printing("same", ["Same"]),
    });
    const { stderr } = await succeeds(app, "build");
    const [, winner] = /both `demo\/(?:one|two)` and `demo\/(?:one|two)`.* the one of `demo\/(\w+)`/.exec(stderr);
    expect(await output(app)).toBe(winner);
    app.remove("target");
    expect(await output(app, "-j1")).toBe(winner);

    app.write({ "src/Same.lidr": literate(valueModule("Same", '"own"')), "src/Same.idr": "module Same\n" });
    expect((await succeeds(app, "build")).stderr).toContain("both `src/Same.lidr` and `src/Same.idr`");
    expect(await output(app)).toBe("own");
  },
);

scenario(everyCompiler, "a failure leads with the compiler's message, at a path that opens", async ({ box, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", lib("Deep.Broken")),
    "src/Deep/Broken.idr": valueModule("Deep.Broken", "nowhere"),
  });
  const message = await fails(app.with({ cwd: "src" }), "build");
  expect(message).toMatch(/^Deep\/Broken\.idr:6:10[^]*^error: could not compile `demo\/app`/m);
  expect(message).toContain("nowhere");
  expect(message).not.toMatch(/--check|--typecheck/);
  expect(await fails(app, "build", "--verbose")).toMatch(/--check|--typecheck/);
});

scenario(idris2, "an error that the compiler exits 0 after still fails the build", async ({ box, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app", "Tool")),
    "src/Tool.idr": printing('"old"'),
  });
  expect(await output(app)).toBe("old");
  app.write("src/Tool.idr", printing('"new"', ["Absent"]));
  expect(await fails(app, "build")).toContain("Module Absent not found");
  app.write("src/Tool.idr", 'module Main\n\nother : String\nother = "x"\n');
  expect(await fails(app, "run")).toContain("could not link `app`");
});

scenario(idris2, "warnings show, and extra arguments add up in every command", async ({ box, compiler, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", lib("Loose") + suite("unit", "Unit")),
    "src/Loose.idr": "module Loose\n\ninfixl 5 +++\n",
    "tests/Unit.idr": printing('dropLast 1 "ab"', ["Data.String.Extra"]),
  });
  expect((await succeeds(app, "build")).stderr).toMatch(/Warning: Fixity[^]*src\/Loose\.idr:3:1/);
  for (const command of ["build", "check", "test"]) {
    expect(await fails(app, command, "--", "-p", "contrib", "-Werror")).toContain("Fixity");
  }
  expect(await fails(app, "test")).toMatch(/Module Data.String.Extra not found[^]*^hint: .* `elba add contrib`/m);
  const withContrib = app.with({ env: { IDRIS_OPTS: "-p contrib" } });
  expect((await succeeds(withContrib, "test", "--", "-Wno-shadowing")).stdout).toContain("a\n");
  compiler.take();
  expect(await fails(app, "build", "--", "-p", "contrb")).toContain("`contrib`");
  expect(compiler.take().calls).toBe(0);
  await succeeds(app, "add", "contrib");
  await succeeds(app, "check", "--test");
});

scenario(standIn, "faults of a package are named before anything compiles", async ({ box, compiler, toml }) => {
  box.project("old", { "elba.toml": toml("demo/old", lib("Old")).replace("idris2", "idris1"), "src/Old.idr": "" });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", lib("A"), { "demo/old": { path: "../old" } }),
    "src/A.idr": "module A\nimport B\n",
    "src/B.idr": "module B\nimport A\n",
  });
  expect(await fails(app, "build")).toContain("`demo/old` is written for Idris 1");
  app.write("elba.toml", toml("demo/app", `langversion = ">= 9.0.0"\n${lib("A")}`));
  expect(await fails(app, "build")).toMatch(/`demo\/app` needs Idris 2 .*is version 0\.8\.0/);
  app.write("elba.toml", toml("demo/app", lib("A")));
  expect(await fails(app, "build")).toMatch(/cycle: A -> B -> A[^]*src\/B\.idr:2/);
  app.write("elba.toml", toml("demo/app", lib("Gone")));
  expect(await fails(app, "build")).toContain("create `src/Gone.idr`");
  expect(await fails(app, "run")).toContain("has no binary to run");
  expect(await fails(app, "build", "--bin", "nothing")).toContain("has no binary called `nothing`");
  expect(await fails(app, "run", "--example", "speed")).toContain("declare it under `[[targets.example]]`");
  expect(compiler.take().jobs).toEqual([]);

  app.write({ "elba.toml": toml("demo/app", lib("A")), "src/B.idr": "module B\n" });
  expect((await succeeds(app, "build")).stderr).toContain("imports `B`, which it does not list");
});

scenario(everyCompiler, "several binaries may each be `Main`, in a file of any name", async ({ box, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", lib("Word") + bin("app", "Tool") + bin("other", "bin/my-tool.idr")),
    "src/Word.idr": valueModule("Word", '"word"'),
    "src/Tool.idr": printing('"tool " ++ word', ["Word"]),
    "bin/my-tool.idr": printing('"other " ++ word', ["Word"]),
  });
  expect(await output(app)).toBe("tool word");
  expect((await app.run(app.file("target/bin/other"))).stdout).toBe("other word\n");
});

scenario(
  everyCompiler,
  "a program may start at any exported function, and a private one is explained",
  async (world) => {
    const source = program('putStrLn "started"', [], "App.Entry", "start");
    const app = world.box.project("app", {
      "elba.toml": world.toml("demo/app", bin("app", "App.Entry.start")),
      "src/App/Entry.idr": source.replace("export\n", ""),
    });
    expect(await fails(app, "build")).toContain("has to be `export`ed");
    app.write("src/App/Entry.idr", source);
    expect(await output(app)).toBe("started");
  },
);

scenario(standIn, "two packages that fail at once are both reported, and finished work is kept", async (world) => {
  const { box, compiler, toml } = world;
  const dependencies = {};
  for (const name of ["East", "West"]) {
    const { path } = box.project(name, {
      "elba.toml": toml(`demo/${name}`, lib(name, `${name}Base`)),
      [`src/${name}Base.idr`]: `module ${name}Base\n`,
      [`src/${name}.idr`]: valueModule(name, "nowhere", [`${name}Base`]),
    });
    dependencies[`demo/${name}`] = { path };
  }
  const app = box.project("app", { "elba.toml": toml("demo/app", "", dependencies) });
  const message = await fails(app, "build", "-j2");
  for (const name of ["East", "West"]) expect(message).toContain(`../${name}/src/${name}.idr:7:8`);
  compiler.take();
  await fails(app, "build", "-j2");
  expect(compiler.take().modules).toEqual(["East", "West"]);
});
