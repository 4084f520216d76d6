import { appendFileSync, chmodSync, renameSync, statSync, symlinkSync, utimesSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { expect } from "vitest";
import { gitRepository } from "../support/git";
import { elbaScript } from "../support/sandbox";
import {
  bin,
  everyCompiler,
  fails,
  lib,
  output,
  printing,
  scenario,
  standIn,
  succeeds,
  until,
  valueModule,
} from "./world";

/** Builds until a build is answered by its stamp alone. Any other would ask the compiler what it is, once that is forgotten. */
async function settle({ box, compiler }, app) {
  await until(async () => {
    await succeeds(app, "build");
    renameSync(`${box.cache}/meta/compilers`, `${box.cache}/meta/set-aside`);
    compiler.take();
    await succeeds(app, "build");
    box.remove(`${box.cache}/meta/compilers`);
    renameSync(`${box.cache}/meta/set-aside`, `${box.cache}/meta/compilers`);
    return compiler.take().calls === 0;
  });
}

scenario(everyCompiler, "a build with nothing to do starts no process", async ({ box, compiler, toml }) => {
  const remote = gitRepository({
    "remote.ipkg": "package remote\nmodules = Remote\n",
    "Remote.idr": "module Remote\n",
  });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", lib("Word"), { remote: { git: remote.url } }),
    "src/Word.idr": valueModule("Word", '"word"'),
  });
  await succeeds(app, "build");
  compiler.take();
  box.tool("git", `touch '${box.file("git-ran")}'`);
  for (let round = 0; round < 3; round++) expect((await succeeds(app, "build")).stderr).toContain("nothing to do");
  expect(compiler.take().calls).toBe(0);
  expect(box.exists("git-ran")).toBe(false);
});

scenario(standIn, "a build with nothing to do loads only the first part of the command", async (world) => {
  const app = world.box.project("app", {
    "app.ipkg": "package app\n",
    "spy.js": `const vm = require("node:vm");
      vm.Script = new Proxy(vm.Script, { construct: (Script, args) => (console.log(args[1].filename), new Script(...args)) });`,
  });
  await settle(world, app);
  const partsLoaded = async (...words) =>
    (await app.run(process.execPath, "-r", "./spy.js", elbaScript, "build", ...words)).stdout;
  expect(await partsLoaded()).toContain("cli-rest.js");
  expect(await partsLoaded()).toMatch(/^.*dist.cli\.js\n$/);
  await partsLoaded("-p", "app");
  expect(await partsLoaded("-p", "app")).toMatch(/^.*dist.cli\.js\n$/);
});

scenario(standIn, "the build that writes the lockfile already leaves a stamp", async ({ box, compiler, toml }) => {
  const manifests = {
    "elba.toml": toml("demo/app", lib("Word")),
    "app.ipkg": 'package app\nsourcedir = "src"\nmodules = Word\n',
  };
  for (const [file, text] of Object.entries(manifests)) {
    const app = box.project(`with-${file}`, { [file]: text, "src/Word.idr": valueModule("Word", `"${file}"`) });
    // No stamp can vouch for a file that was written within the last tick of the clock.
    await setTimeout(50);
    await succeeds(app, "build");
    box.remove(`${box.cache}/meta/compilers`);
    compiler.take();
    await succeeds(app, "build");
    expect(compiler.take().calls, file).toBe(0);
  }
});

scenario(standIn, "a build that had nothing to do notices every kind of change", async (world) => {
  const { box, compiler, toml } = world;
  const words = box.project("words", {
    "elba.toml": toml("demo/words", "[targets.lib]\n"),
    "src/Word.idr": valueModule("Word", '"one"'),
  });
  const manifest = (name) => toml("demo/app", lib("Own") + bin(name), { "demo/words": { path: "../words" } });
  const app = box.project("app", {
    "elba.toml": manifest("app"),
    "src/Own.idr": "module Own\n",
    "src/Main.idr": printing("word", ["Word"]),
    "inner/.keep": "",
  });
  const after = async (change, directory = app) => {
    await settle(world, directory);
    const changed = change() ?? directory;
    await succeeds(changed, "build");
    return compiler.take();
  };
  const printed = async () => (await app.run(app.file("target/bin/app"))).stdout;

  await after(() => {
    const { atime, mtime } = statSync(words.file("src/Word.idr"));
    words.write("src/Word.idr", valueModule("Word", '"two"'));
    utimesSync(words.file("src/Word.idr"), atime, mtime);
  });
  expect(await printed()).toBe("two\n");
  expect((await after(() => words.write("src/More/New.idr", "module More.New\n"))).modules).toEqual(["More.New"]);
  expect((await after(() => words.write("src/More/Newer.idr", "module More.Newer\n"))).modules).toEqual(["More.Newer"]);

  box.write({ "own.idr": valueModule("Word", '"own"'), "other.idr": valueModule("Word", '"other"') });
  await after(() => symlinkSync(box.file("own.idr"), app.file("src/Word.idr")));
  expect(await printed()).toBe("own\n");
  await after(() => renameSync(box.file("other.idr"), box.file("own.idr")));
  expect(await printed()).toBe("other\n");
  await after(() => app.remove("src/Word.idr"));
  expect(await printed()).toBe("two\n");

  for (const path of [
    "target/bin/app",
    "target/bin/app_app/app.so",
    "target/lib/2025081600/Own.ttc",
    "elba.lock",
    "target",
  ]) {
    await after(() => app.remove(path));
    expect(app.exists(path), path).toBe(true);
  }
  await after(() => app.write("target/bin/app", "#!/bin/sh\necho altered\n"));
  await after(() => chmodSync(app.file("target/bin/app"), 0o644));
  expect(await printed()).toBe("two\n");

  expect((await after(() => app.write("support.js", ""))).links).toBe(1);
  expect((await after(() => app.with({ env: { IDRIS_OPTS: "--total" } }))).modules).toContain("Word");
  expect((await after(() => appendFileSync(compiler.executable, "// Patched.\n"))).modules).toContain("Word");
  expect((await after(() => box.write("stand-in/idris2-0.8.0/support/chez/support.ss", ";"))).links).toBe(1);
  await after(() => app.write("elba.toml", manifest("renamed")));
  expect(app.exists("target/bin/renamed")).toBe(true);
  await after(() => app.write(".elba/config", '[[backend]]\nname = "node"\ndefault = true\nextension = "js"\n'));
  expect(app.exists("target/bin/renamed.js")).toBe(true);

  const inner = app.with({ cwd: "inner" });
  const nearer = { "elba.toml": toml("demo/inner", lib("Inner")), "src/Inner.idr": "module Inner\n" };
  expect((await after(() => inner.write(nearer), inner)).modules).toEqual(["Inner"]);
  await settle(world, app);
  words.write("elba.toml", "[package\n");
  expect(await fails(app, "build")).toContain("words/elba.toml:1");
});

scenario(standIn, "damaged records and cache entries are made again", async ({ box, toml }) => {
  const app = box.project("app", { "elba.toml": toml("demo/app", bin("app")), "src/Main.idr": printing('"hello"') });
  await succeeds(app, "build");
  for (const emptied of ["*.json", "*.ttc"]) {
    await box.run("find", box.cache, "app/target", "-name", emptied, "-exec", "cp", "/dev/null", "{}", ";");
    app.remove("target/bin");
    expect(await output(app)).toBe("hello");
  }
});
