/** Ways in which a machine or a checkout can be set up, for which elba has to work or to name the real cause. */
import { chmodSync } from "node:fs";
import { expect } from "vitest";
import { collection, section } from "../support/index";
import { bin, fails, lib, printing, scenario, standIn, succeeds, valueModule } from "./world";

const entry = (name, path, scope = "all", ipkg = `${name}.ipkg`) =>
  section(`custom.${scope}.${name}`, { type: "local", path, ipkg });

scenario(standIn, "the hint for a file among the modules names its module", async ({ box, toml }) => {
  for (const [path, file] of [
    ["src", "src/Data/Words.idr"],
    ["Lib", "./Lib/Data/Words.lidr"],
    ["src", "Data/Words.idr"],
    [".", "old\\Data\\Words.idr"],
  ]) {
    const app = box.project("app", { "elba.toml": toml("demo/app", `${lib(file)}path = "${path}"\n`) });
    expect(await fails(app, "tree")).toContain("hint: write `Data.Words`");
  }
});

scenario(standIn, "a package is made although the compiler of the settings is missing", async ({ box }) => {
  box.configure('compiler = "/absent/idris"\n');
  expect((await succeeds(box, "new", "demo/old", "--vcs", "none")).stderr).toContain("so elba assumes Idris 1");
  expect(box.read("old/elba.toml")).toContain('language = "idris1"');
  box.configure('compiler = "idris2-absent"\n');
  await succeeds(box, "new", "demo/young", "--vcs", "none");
  expect(box.read("young/elba.toml")).toContain('language = "idris2"');
});

scenario(standIn, "a program's own dependencies are shown as that program's", async ({ box, toml }) => {
  box.write({
    "leaf/leaf.ipkg": "package leaf\n",
    "mid/elba.toml": toml("demo/mid", lib(), { leaf: { path: "../leaf" } }),
  });
  const targets = bin("app", "Main", 'dependencies = { "demo/mid" = { path = "../mid" } }');
  const app = box.project("app", { "elba.toml": toml("demo/app", targets), "src/Main.idr": printing('""') });
  expect((await succeeds(app, "tree")).stdout).toMatch(/^demo\/app 0.1.0\n\[bin app\]\n└── demo\/mid /);
  expect((await succeeds(app, "why", "leaf")).stdout).toContain("demo/app -> demo/mid -> leaf (for the bin `app`)");
});

scenario(standIn, "the top of a checkout names its packages", async ({ box }) => {
  const top = box.project("top", { "core/core.ipkg": "package core\n" });
  expect(await fails(top, "build")).toMatch(/there is a package in `.*core`[^]*--manifest-path/);
  top.write("pack.toml", entry("core", "core"));
  const printed = await fails(top, "build");
  expect(printed).toMatch(/lists the package `core`[^]*-p NAME/);
  expect(printed).not.toContain("elba init");
});

scenario(standIn, "`fetch`, `tree` and `doc` take every member of a workspace", async ({ box, toml }) => {
  const top = box.project("top", {
    "elba.toml": '[workspace]\n"demo/core" = "core"\n"demo/cli" = "cli"\n',
    "core/elba.toml": toml("demo/core", lib("Core")),
    "core/src/Core.idr": valueModule("Core", '"a"'),
    "cli/elba.toml": toml("demo/cli", bin("cli")),
    "cli/src/Main.idr": printing('"a"'),
  });
  await succeeds(top, "fetch", "--workspace");
  expect([top.exists("core/elba.lock"), top.exists("cli/elba.lock")]).toEqual([true, true]);
  expect((await succeeds(top, "tree", "--workspace")).stdout).toBe("demo/core 0.1.0\ndemo/cli 0.1.0\n");
  await succeeds(top, "doc", "--workspace");
  expect([top.exists("core/target/docs"), top.exists("cli/target/docs")]).toEqual([true, true]);
});

scenario(standIn, "a member has its own settings and compiler, however it is named", async (world) => {
  const { box, toml, compiler } = world;
  const hook = '[scripts]\nprebuild = "echo $FLAVOUR > flavour"\n';
  const top = box.project("top", {
    "elba.toml": '[workspace]\n"demo/own" = "own"\n"demo/plain" = "plain"\n',
    ".elba/config": 'stray = 1\n[env]\nFLAVOUR = "top"\n',
    "own/.elba/config": '[compilers]\nidris2 = "absent"\n',
  });
  for (const name of ["own", "plain"]) {
    top.write({
      [`${name}/elba.toml`]: toml(`demo/${name}`, bin(name) + hook),
      [`${name}/src/Main.idr`]: printing('"a"'),
      [`${name}/tests/Check.idr`]: printing('"a"'),
    });
  }
  for (const line of ["check -p own", "check --workspace", "test --workspace", "run -p own", "install ./own"]) {
    expect(await fails(top, ...line.split(" ")), line).toContain("`absent`");
  }
  expect((await succeeds(top, "print-config", "-p", "own")).stdout).toContain("absent");

  top.write("own/.elba/config", `compiler = ${JSON.stringify(compiler.executable)}\n[env]\nFLAVOUR = "own"\n`);
  const { stderr } = await succeeds(top, "check", "--workspace");
  expect([top.read("own/flavour"), top.read("plain/flavour")]).toEqual(["own\n", "top\n"]);
  expect(stderr.match(/unknown key/g)).toHaveLength(1);
  await succeeds(top.project("own"), "build", "-p", "plain");
  expect(top.read("plain/flavour")).toBe("top\n");

  top.write("own/.elba/config", "jobs = [");
  top.remove("plain/flavour");
  expect(await fails(top, "build", "--workspace")).toMatch(/own..elba.config/);
  expect(top.exists("plain/flavour")).toBe(true);
});

scenario(standIn, "a member that has moved gets the settings of its new place", async ({ box }) => {
  const top = box.project("top", {
    "pack.toml": entry("core", "old"),
    "old/core.ipkg": "package core\n",
    "new/core.ipkg": "package core\n",
    "new/.elba/config": 'compiler = "absent"\n',
  });
  for (let round = 0; round < 3; round++) await succeeds(top, "build", "-p", "core");
  top.write("pack.toml", entry("core", "new"));
  expect(await fails(top, "build", "-p", "core")).toContain("`absent`");
});

scenario(standIn, "a submodule that is not checked out is named, however it is reached", async ({ box, toml }) => {
  const app = box.project("app", {
    ".gitmodules": '[submodule "sloe"]\n\tpath = third/sloe\n',
    "app.ipkg": "package app\ndepends = sloe\n",
  });
  app.project("third/sloe");
  const named = /submodule `.*third.sloe` has not been checked out[^]*git submodule update --init/;
  for (const [path, ipkg] of [["third/sloe"], ["third/sloe/lib"], [".", "third/sloe/sloe.ipkg"]]) {
    app.write("pack.toml", entry("sloe", path, "all", ipkg));
    expect(await fails(app, "tree")).toMatch(named);
  }
  expect(await fails(app, "tree", "-p", "sloe")).toMatch(named);
  app.write("elba.toml", toml("demo/app", lib(), { sloe: { path: "third/sloe" } }));
  expect(await fails(app, "tree")).toMatch(named);
  app.remove(".gitmodules");
  expect(await fails(app, "tree")).not.toContain("submodule");
});

scenario(standIn, "a link that ignores `IDRIS2_CG` says so, unless a backend is chosen", async ({ box, toml }) => {
  const files = { "elba.toml": toml("demo/app", bin("app")), "src/Main.idr": printing('"a"') };
  const app = box.with({ env: { IDRIS2_CG: "node" } }).project("app", files);
  expect((await succeeds(app, "build")).stderr).toMatch(/ignores `IDRIS2_CG`[^]*--backend node/);
  expect((await succeeds(app, "build", "--backend", "chez")).stderr).not.toContain("IDRIS2_CG");
});

scenario(standIn, "the tables of the collection in use apply although nothing names it", async ({ box }) => {
  box.write({
    "home/default-collections/collections/nightly-300101.toml": collection({}),
    "general/greet.ipkg": "package greet\n",
    "special/greet.ipkg": "package greet\n",
  });
  const general = entry("greet", "../general");
  const app = box.project("app", { "app.ipkg": "package app\ndepends = greet\n", "pack.toml": general });
  await succeeds(app, "fetch");
  app.write("pack.toml", general + entry("greet", "../special", "nightly-300101"));
  // Earlier versions of elba write this lockfile for both tables.
  expect((await succeeds(app, "tree", "--locked")).stdout).toContain("general");
  expect((await succeeds(app, "tree")).stdout).toContain("special");
  const newest = app.with({ env: { ELBA_COLLECTION: "latest" } });
  expect((await succeeds(newest, "tree")).stdout).toContain("special");
  const cutOff = app.with({ env: { ELBA_COLLECTIONS: "dir+/absent" } });
  expect((await succeeds(cutOff, "tree", "--locked")).stdout).toContain("special");
  expect((await succeeds(cutOff, "tree")).stdout).toContain("special");
});

scenario(standIn, "an editor in a plain folder gets the libraries of the projects in it", async ({ box }) => {
  const folder = box.project("both");
  for (const name of ["Fig", "Kiwi"]) {
    const own = name.toLowerCase();
    folder.project(own, {
      ".git/HEAD": "",
      [`${own}.ipkg`]: `package ${own}\nmodules = ${name}\n`,
      [`${name}.idr`]: valueModule(name, '"a"'),
      "test/test.ipkg": `package ${own}-test\ndepends = ${own}\nmain = Main\nexecutable = check\n`,
      "test/Main.idr": printing(own, [name]),
    });
  }
  const { stdout } = await succeeds(folder, "env", "--anywhere");
  for (const name of ["fig", "kiwi"]) expect(stdout).toContain(`${name}/target/lib`);
  chmodSync(folder.path, 0o777);
  expect((await succeeds(folder, "env", "--anywhere")).stdout).not.toContain("kiwi");
});

scenario(standIn, "a script calls the project's compiler, and runs even if that is missing", async (world) => {
  const { box, toml, compiler } = world;
  box.tool("idris2", "echo other");
  const app = box.project("app", { "elba.toml": toml("demo/app", '[scripts]\nask = "idris2 --version > answer"\n') });
  await succeeds(app.with({ env: { ELBA_COMPILERS_IDRIS2: compiler.executable } }), "script", "ask");
  expect(app.read("answer")).toContain("Idris 2, version 0.8.0");
  const { stderr } = await succeeds(app.with({ env: { ELBA_COMPILERS_IDRIS2: "absent" } }), "script", "ask");
  expect(stderr).toContain("without the project's compiler");
});

scenario(
  standIn,
  "a generated .ipkg has the manifest's bounds, and one without them is still current",
  async (world) => {
    const { box, toml } = world;
    box.write({ "sloe/sloe.ipkg": "package sloe\nversion = 2.3\n", "fig/fig.ipkg": "package fig\nversion = 1.4.0\n" });
    const dependencies = { sloe: { path: "../sloe", version: ">= 2.3.0" }, fig: { path: "../fig", version: "1.2" } };
    const app = box.project("app", {
      "elba.toml": toml("demo/app", `langversion = ">= 0.7.0"\n${lib("Gin")}`, dependencies),
      "src/Gin.idr": "module Gin\n",
    });
    await succeeds(app, "ipkg");
    const text = app.read("demo-app.ipkg");
    expect(text).toMatch(/^langversion >= 0\.7\.0$[^]*fig >= 1\.2\.0 && < 2\.0\.0$[^]*sloe >= 2\.3$/m);
    app.write("demo-app.ipkg", text.replace(/^langversion.*\n| >=.*/gm, ""));
    await succeeds(app, "ipkg", "--locked");
    app.write("demo-app.ipkg", text.replace("1.2.0", "1.1.0"));
    expect(await fails(app, "ipkg", "--locked")).toContain("would have to change");
  },
);
