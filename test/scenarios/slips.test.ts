import { symlinkSync } from "node:fs";
import { expect } from "vitest";
import { gitRepository } from "../support/git";
import { section } from "../support/index";
import { bin, lib, printing, scenario, standIn, succeeds, suite, valueModule } from "./world";

const module = (name, ...imports) => valueModule(name, '""', imports);
const paths = (...names) => Object.fromEntries(names.map((name) => [`demo/${name}`, { path: `../${name}` }]));

async function findings(project) {
  const { stdout } = await succeeds(project, "doctor", "--json");
  return JSON.parse(stdout).findings.filter(({ subject }) => subject === "imports");
}

/** Gives the first two names in each warning. It fails if the check did not run. */
async function slips(project) {
  const found = await findings(project);
  expect(found[0].state, found[0].detail).toMatch(/ok|warning/);
  const names = (detail) => [...detail.matchAll(/`(.*?)`/g)].slice(0, 2).map(([, name]) => name);
  return found.filter(({ state }) => state === "warning").map(({ detail }) => names(detail).join(" "));
}

/** `mid` needs `leaf` and `contrib`, and `idle` needs nothing. */
function libraries(box, toml) {
  box.project("leaf", { "elba.toml": toml("demo/leaf", ""), "src/Leaf.idr": module("Leaf") });
  box.project("idle", { "elba.toml": toml("demo/idle", ""), "src/Idle.idr": module("Idle") });
  box.project("mid", {
    "elba.toml": toml("demo/mid", "", { ...paths("leaf"), contrib: "any" }),
    "src/Mid.idr": module("Mid", "Leaf"),
  });
}

scenario(standIn, "doctor and package warn of each kind of slip, at its place", async ({ box, toml }) => {
  libraries(box, toml);
  const app = box.project("app", {
    "elba.toml": toml("demo/app", lib("App"), paths("mid", "idle")),
    "src/App.idr": module("App", "Mid", "Inner"),
    "src/Inner.lidr": "import Idle is only prose.\n\n> module Inner\n> import Leaf\n",
  });
  expect(await slips(app)).toEqual(["demo/app demo/idle", "Leaf demo/leaf", "Inner mods"]);
  expect((await findings(app)).map(({ place }) => `${place.file}:${place.line}`).slice(1)).toEqual([
    "[ROOT]/app/src/Inner.lidr:4",
    "[ROOT]/app/src/App.idr:4",
  ]);
  expect(app.exists("elba.lock")).toBe(false);
  app.write("elba.toml", toml("demo/app", lib("App", "Inner"), paths("mid", "leaf")));
  expect(await slips(app)).toEqual([]);

  const alone = box.project("alone", {
    "alone.ipkg": "package alone\nversion = 1.0.0\ndepends = base, contrib\nmodules = A\n",
    "A.idr": module("A", "B"),
    "B.idr": module("B"),
  });
  expect((await succeeds(alone, "package")).stderr).toMatch(/depends on `contrib`[^]*`B`, which is not listed/);
});

scenario(standIn, "a re-export, a pin and a package that gathers others are no slips", async ({ box, toml }) => {
  libraries(box, toml);
  const app = box.project("app", {
    "elba.toml": toml("demo/app", "", paths("mid", "leaf")),
    "src/App.idr": module("App", "Mid"),
  });
  expect(await slips(app)).toEqual([]);
  app.write({ "elba.toml": toml("demo/app", "", paths("mid")), "src/App.idr": module("App", "Leaf") });
  expect(await slips(app)).toEqual(["Leaf demo/leaf"]);
  box.write("mid/src/Mid.idr", module("Mid", "public Leaf"));
  expect(await slips(app)).toEqual([]);

  const all = box.project("all", { "elba.toml": toml("demo/all", lib(), paths("leaf", "idle")) });
  app.write("elba.toml", toml("demo/app", "", paths("all")));
  expect([await slips(app), await slips(all)]).toEqual([[], []]);
});

scenario(standIn, "a dependency that gives more than modules need not be imported", async ({ box, toml }) => {
  const app = box.project("app", { "elba.toml": toml("demo/app", "", paths("idle")), "src/App.idr": module("App") });
  const idle = box.project("idle", { "Idle.idr": module("Idle"), "js/a.js": "", "Main.idr": printing('""') });
  const check = (rest) => {
    idle.write("idle.ipkg", `package idle\nmodules = Idle\n${rest}\n`);
    return slips(app);
  };
  expect(await check("")).toEqual(["demo/app demo/idle"]);
  for (const rest of ['datadir = "js"', 'postinstall = "true"', "main = Main\nexecutable = tool"]) {
    expect(await check(rest), rest).toEqual([]);
  }
  idle.write("lib/libidle.so", "");
  expect(await check("")).toEqual([]);
});

scenario(standIn, "only tests may import a dev-dependency", async ({ box, toml }) => {
  libraries(box, toml);
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app") + suite("t", "T") + section("dev_dependencies", paths("idle"))),
    "src/Main.idr": printing('""'),
    "tests/T.idr": printing("idle", ["Idle"]),
  });
  expect(await slips(app)).toEqual([]);
  app.write("src/Main.idr", printing("idle", ["Idle"]));
  expect(await slips(app)).toEqual(["Idle demo/idle"]);
  app.write({ "src/Main.idr": printing('""'), "tests/T.idr": printing('""') });
  expect(await slips(app)).toEqual(["demo/app demo/idle"]);
});

scenario(standIn, "a module that is yet to be generated may import anything", async ({ box, toml }) => {
  libraries(box, toml);
  const app = box.project("app", {
    "elba.toml": toml("demo/app", '[scripts]\nprebuild = "false"\n', paths("idle")),
    "src/App.idr": module("App", "Made"),
  });
  expect(await slips(app)).toEqual([]);
  app.write("src/Made.idr", module("Made"));
  expect(await slips(app)).toEqual(["demo/app demo/idle"]);
});

scenario(standIn, "an .ipkg need not list the modules of its program, or of a sibling", async ({ box }) => {
  const app = box.project("app", {
    "pack.toml": '[custom.all.core]\ntype = "local"\npath = "."\nipkg = "core/core.ipkg"\n',
    "core/core.ipkg": 'package core\nsourcedir = "../src"\nmodules = Core\n',
    "app.ipkg": 'package app\nsourcedir = "src"\ndepends = core\nmodules = App, Main\nmain = Main\nexecutable = app\n',
    "src/Core.idr": module("Core"),
    "src/App.idr": module("App", "Core"),
    "src/Cli.idr": module("Cli"),
    "src/Main.idr": printing('""', ["Cli"]),
  });
  expect(await slips(app)).toEqual([]);
  app.write("src/App.idr", module("App", "Core", "Cli"));
  expect(await slips(app)).toEqual(["Cli modules"]);
});

scenario(standIn, "a dependency may be there for golden tests", async ({ box }) => {
  const tests = box.project("tests", {
    "tests.ipkg": "package tests\ndepends = contrib\nmain = Main\nexecutable = runner\n",
    "Main.idr": printing('""'),
    "one/run": "$1 --check One.idr\n",
  });
  expect(await slips(tests)).toEqual(["tests contrib"]);
  tests.write("one/run", "$1 -p contrib --check One.idr\n");
  expect(await slips(tests)).toEqual([]);
  tests.write({ "one/run": "make\n", "Main.idr": printing('""', ["Test.Golden"]), "Test/Golden.idr": "" });
  expect(await slips(tests)).toEqual([]);
});

scenario(standIn, "doctor does not pass imports that it could not check", async ({ box, toml }) => {
  const { url } = gitRepository({ "elba.toml": toml("demo/far", ""), "src/Far.idr": module("Far") });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", "", { "demo/far": { git: url } }),
    "src/App.idr": module("App"),
  });
  expect(await findings(app)).toMatchObject([{ state: "absent", detail: expect.stringContaining("not checked") }]);
  await succeeds(app, "fetch");
  expect(await slips(app)).toEqual(["demo/app demo/far"]);
});

scenario(standIn, "publish warns of uncommitted changes that reach the archive", async ({ box }) => {
  box.write("index/index.toml", '[index]\nregistry = "http://127.0.0.1:1"\n');
  box.write(".elba/config", 'indices = ["index+dir+index"]');
  const names = ["LICENSE", "other", "a/gone", "a/moved", "a/notes/gone", "a/notes/kept"];
  const pkg = box.project("repo/a", {
    "elba.toml": '[package]\nname = "demo/a"\nversion = "1.0.0"\nexclude = ["notes/"]\n',
    "src/A.idr": module("A"),
  });
  symlinkSync("../LICENSE", pkg.file("LICENSE"));
  const repository = gitRepository(Object.fromEntries(names.map((name) => [name, name])), { path: box.file("repo") });
  const inner = gitRepository({ "c.h": "" }, { path: pkg.file("inner") });
  repository.git("add", "a/inner");
  repository.git("commit", "-m", "Add a repository");
  const changes = async () =>
    /uncommitted changes to (.*)/.exec((await succeeds(pkg, "publish", "--dry-run")).stderr)?.[1];

  pkg.write({ "../other": "new", "notes/kept": "new", "notes/new": "", "elba.lock~": "" });
  pkg.remove("notes/gone");
  expect(await changes()).toBeUndefined();
  pkg.write({ "../LICENSE": "new", "inner/c.h": "new", "doc/a b": "" });
  pkg.remove("gone");
  expect(await changes()).toBe("`../LICENSE`, `doc/a b`, `gone`, `inner/c.h`");
  inner.commit();
  repository.git("mv", "a/moved", "a/renamed");
  expect(await changes()).toBe("`../LICENSE`, `doc/a b`, `gone`, `inner`, `moved` and 1 more");
});
