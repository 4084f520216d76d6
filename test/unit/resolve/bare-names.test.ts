import { expect, test, vi } from "vitest";
import { parseVersion } from "../../../src/core/version";
import { chooseCollection } from "../../../src/indices/collection-choice";
import { gitRepository } from "../../support/git";
import { collection, library, section } from "../../support/index";
import { scratch } from "../../support/scratch";
import { under, versions, world } from "./world";

vi.mock("../../../src/session/compiler", () => ({
  compilerFor: async () => {
    const version = parseVersion("0.8.0");
    const installed = new Map(["prelude", "base", "contrib", "test", "leaf", "stray"].map((name) => [name, version]));
    return { language: "idris2", version, installed };
  },
}));

const ipkg = (name, depends = "base", version = "1.0") =>
  `package ${name}\nversion = ${version}\ndepends = ${depends}\nmodules = M\n`;
const repositoryOf = (name, depends, files = {}) => gitRepository({ [`${name}.ipkg`]: ipkg(name, depends), ...files });
const dead = { url: "file:///nowhere/dead", commit: "1".repeat(40) };
const custom = (name, entry) => section(`custom.all.${name}`, { ipkg: `${name}.ipkg`, ...entry });

test("the collection beats an installed library, and the lockfile outlives the collection", async () => {
  const wandering = custom("leaf", { type: "git", url: dead.url, commit: "latest:main" });
  const entries = {
    top: repositoryOf("top", "contrib, leaf >= 1", { "pack.toml": wandering }),
    leaf: repositoryOf("leaf"),
    dead,
  };
  const w = world({ "pack-db/collections/nightly-251031.toml": collection(entries) });
  w.app({ top: "any" });
  const graph = await w.fetch();
  expect(versions(graph)).toEqual({ top: "1.0", leaf: "1.0" });
  expect(graph.root.dependencies[0].bundled).toEqual(["contrib"]);
  expect(w.lock()).not.toContain("contrib");
  w.remove("pack-db");
  w.remove("cache");
  expect(versions(await w.fetch({ locked: true }))).toEqual({ top: "1.0", leaf: "1.0" });
});

test("naming another collection moves its packages, with a warning if it is for another compiler", async () => {
  const leaf = repositoryOf("leaf");
  const newer = { url: leaf.url, commit: leaf.commit({ "leaf.ipkg": ipkg("leaf", "base", "2.0") }) };
  const w = world({
    "pack-db/collections/a.toml": collection({ leaf }),
    "pack-db/collections/b.toml": collection({ leaf: newer }, { version: "0.9.0" }),
    "app/app.ipkg": ipkg("app", "leaf"),
  });
  expect(versions(await w.fetch())).toEqual({ leaf: "1.0" });
  const lock = w.lock();
  w.write({ "app/pack.toml": 'collection = "missing"' });
  expect(await w.failure()).toContain("there is no collection `missing`");
  expect(w.lock()).toBe(lock);
  w.write({ "app/pack.toml": 'collection = "b"' });
  expect(versions(await w.fetch())).toEqual({ leaf: "2.0" });
  expect(w.warnings().join()).toMatch(/0\.9\.0.*0\.8\.0/);
});

test("a dependency's custom sources are followed, and the root's win", async () => {
  const w = world({
    "pack-db/collections/a.toml": collection({ leaf: dead }),
    "mid/mid.ipkg": ipkg("mid", "leaf"),
    "mid/pack.toml": custom("leaf", { type: "local", path: "../theirs" }),
    "theirs/leaf.ipkg": ipkg("leaf", "base", "1.1"),
    "ours/leaf.ipkg": ipkg("leaf", "base", "1.2"),
  });
  w.app({ leaf: "any", mid: { path: "../mid" } });
  expect(versions(await w.fetch()).leaf).toBe("1.1");
  w.write({ "app/pack.toml": custom("leaf", { type: "local", path: "../ours" }) });
  expect(versions(await w.fetch()).leaf).toBe("1.2");
});

test("a bare name finds a member of the workspace", async () => {
  const w = world({
    "elba.toml": section("workspace", { "demo/app": "app", "demo/util": "util" }),
    ...under("util", library("demo/util")),
  });
  w.app({ util: "any" });
  expect(versions(await w.fetch())).toEqual({ "demo/util": "0.1.0" });
});

test.each([
  ["mid", "there is no package `lef`\nneeded by way of `app` -> `mid` -> `lef`"],
  ["mid", "did you mean `leaf`?"],
  ["contrib >= 0.9", "but the compiler has 0.8.0"],
  ["low >= 2", "but `dir+../low` has 1.0"],
  ["idris2", "make install-api"],
])("depending on %s fails with %j", async (depends, message) => {
  const w = world({
    "pack-db/collections/a.toml": collection({ leaf: dead }),
    "app/app.ipkg": ipkg("app", depends),
    "app/pack.toml": ["mid", "low"].map((name) => custom(name, { type: "local", path: `../${name}` })).join(""),
    "mid/mid.ipkg": ipkg("mid", "lef"),
    "low/low.ipkg": ipkg("low"),
  });
  expect(await w.failure()).toContain(message);
});

test("a missing package that lies above the project in its repository is named with the command that takes it", async () => {
  const w = world({
    "pack-db/collections/a.toml": collection({}),
    ".git/HEAD": "",
    "library.ipkg": ipkg("outer"),
    "app/app.ipkg": ipkg("app", "outer"),
  });
  expect(await w.failure()).toContain("`elba add outer --path ..` takes it");
});

test("a library that is merely installed is the last resort, with a warning", async () => {
  const w = world({ "pack-db/collections/a.toml": collection({}), "app/app.ipkg": ipkg("app", "stray") });
  expect((await w.fetch()).root.bundled).toEqual(["stray"]);
  expect(w.warnings().join()).toContain("not locked");
  w.remove("pack-db");
  expect((await w.fetch({ locked: true })).root.bundled).toEqual(["stray"]);
});

test("suites are locked when tests first ask for them, and stay locked", async () => {
  const w = world({
    "app/app.ipkg": ipkg("app"),
    "app/test/test.ipkg": "package test\ndepends = app, test, spec\nmain = Main\nexecutable = run\n",
  });
  await w.fetch();
  expect(w.lock()).not.toContain("spec");
  w.write({ "pack-db/collections/a.toml": collection({ spec: repositoryOf("spec") }) });
  const { root, suites } = await w.fetch({ dev: true });
  expect(suites[0].dependencies.map((each) => each.package.name)).toEqual(["app", "spec"]);
  expect(suites[0].dependencies[0]).toBe(root);
  expect(suites[0].bundled).toEqual(["test"]);
  const lock = w.lock();
  ["pack-db", "cache"].forEach(w.remove);
  w.env.PATH = "";
  await w.fetch();
  expect(w.lock()).toBe(lock);
});

test("a root that is called `test` leaves that name to the compiler's library", async () => {
  const w = world({
    "app/test.ipkg": ipkg("test", "test, mid"),
    "app/pack.toml": custom("mid", { type: "local", path: "../mid" }),
    "mid/mid.ipkg": ipkg("mid", "test"),
  });
  const { root } = await w.fetch();
  expect([root.bundled, root.dependencies[0].bundled]).toEqual([["test"], ["test"]]);
});

test("an index package can need a bundled library and a package of the collection", async () => {
  const w = world({ "pack-db/collections/a.toml": collection({ leaf: repositoryOf("leaf") }) });
  w.index.add("demo/a", "1.0.0", { dependencies: { contrib: "any", leaf: "1" } });
  w.index.add("demo/a", "1.1.0", { dependencies: { contrib: ">= 0.9" } });
  w.app({ "demo/a": "1" });
  for (const locked of [false, true]) {
    const graph = await w.fetch({ locked });
    expect(versions(graph)).toEqual({ "demo/a": "1.0.0", leaf: "1.0" });
    expect(graph.root.dependencies[0].bundled).toEqual(["contrib"]);
  }
});

test.each([
  ["0.8.0", undefined, { name: "n2", exact: true }],
  ["0.8.0", "bbb", { name: "n4", exact: true }],
  ["0.8.0", "fff", { name: "n5", exact: false }],
  ["0.9.0", undefined, undefined],
])("the collection for Idris %s at commit %s is %j", (version, commit, expected) => {
  const made = [
    ["0.7.0", "0"],
    ["0.8.0", "a"],
    ["0.8.0", "b"],
    ["0.8.0", "b"],
    ["0.8.0", "c"],
  ];
  const files = made.map(([of, digit], n) => [
    `n${n + 1}.toml`,
    `${collection({}, { version: of, commit: digit.repeat(40) })}[db.x]\n?`,
  ]);
  const tree = scratch(
    under("collections", { ...Object.fromEntries(files), "HEAD.toml": collection({}), "n0.toml": "?" }),
  );
  expect(chooseCollection(tree, { version: parseVersion(version), commit })).toEqual(expected);
});
