import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { readCollection, readPackSettings } from "../../../src/manifest/pack/pack";
import { listMembers, loadProject } from "../../../src/manifest/project";
import { findPackage } from "../../../src/manifest/read";
import { corpus, scratch } from "../../support/scratch";
import { failure, filesBelow, header, report } from "./support";

const load = (cwd, request = {}) => loadProject({ cwd, report, ...request });
const suite = (name, depends) => `package ${name}\ndepends = ${depends}\nmain = Main\nexecutable = ${name}`;
const local = (name, rest = "", scope = "all") =>
  `[custom.${scope}.${name}]\ntype = "local"\npath = "."\nipkg = "${name}.ipkg"\n${rest}\n`;

describe("finding the project", () => {
  test("the nearest manifest wins, and elba.toml beats an .ipkg beside it", () => {
    const root = scratch({ "elba.toml": header(), "a.ipkg": "package a", "src/x": "", "sub/b.ipkg": "package b" });
    const project = load(join(root, "src"));
    expect(project).toMatchObject({
      package: { name: "demo/app" },
      lockfilePath: join(root, "elba.lock"),
      targetDir: join(root, "target"),
    });
    expect(load(join(root, "sub"))).toMatchObject({ package: { name: "b" }, targetDir: join(root, "sub/target") });
  });

  test("the inputs hold what could change the result, and a directory only where its listing matters", () => {
    const root = scratch({ "elba.toml": header(), "src/x": "" });
    const { inputs } = load(join(root, "src"));
    const expected = ["src", "src/elba.toml", "elba.toml", "pack.toml", "../pack.toml"].map((path) => join(root, path));
    expect(inputs).toEqual(expect.arrayContaining(expected));
    expect(inputs).not.toContain(root);
  });

  test("of several .ipkg files it takes the only one that is no test, or else the directory's namesake", () => {
    const root = scratch({
      "one/lib.ipkg": "package lib",
      "one/lib-test.ipkg": "broken",
      "idris2-json/json.ipkg": "package json",
      "idris2-json/extra.ipkg": "package extra",
    });
    expect(load(join(root, "one")).package.name).toBe("lib");
    expect(load(join(root, "idris2-json")).package.name).toBe("json");
  });

  test("when no rule decides, the error lists the files, and each gets its own output and lockfile", () => {
    const root = scratch({ "a.ipkg": "package a", "b.ipkg": "package b" });
    expect(failure(() => load(root)).notes).toEqual(["a.ipkg", "b.ipkg"]);
    for (const [name, request] of [
      ["a", { manifestPath: "a.ipkg" }],
      ["b", { member: "b" }],
    ]) {
      expect(load(root, request)).toMatchObject({
        lockfilePath: join(root, `elba.${name}.lock`),
        targetDir: join(root, "target/ipkg", name),
      });
    }
  });

  test("outside a project the error suggests init", () => {
    expect(failure(() => load(scratch())).hints.join()).toContain("elba init");
    expect(() => load(scratch(), { manifestPath: "none.ipkg" })).toThrow("does not exist");
  });

  test("a member is picked from the workspace or from another member", () => {
    const root = scratch({
      "elba.toml": '[workspace]\n"demo/one" = "one"\ntwo = "two"\n"demo/lost" = "one"',
      "one/elba.toml": header("demo/one"),
      "two/two.ipkg": "package two",
    });
    expect(failure(() => load(root)).hints.join()).toContain("-p NAME");
    expect(load(root, { member: "one" }).lockfilePath).toBe(join(root, "one/elba.lock"));
    expect(load(join(root, "one"), { member: "two" }).package.name).toBe("two");
    expect(listMembers({ cwd: join(root, "two"), report })).toEqual(["demo/one", "two", "demo/lost"]);
    expect(failure(() => load(root, { member: "demo/onr" })).hints).toEqual(["did you mean `demo/one`?"]);
    expect(failure(() => load(root, { member: "lost" })).place.line).toBe(4);
  });
});

describe("suites", () => {
  const files = { "a.ipkg": "package a", "tests/t.ipkg": suite("t", "a"), "check/c.ipkg": suite("c", "a") };
  const names = (project) => project.suites().map(({ name }) => name);

  test("come from pack.toml, and otherwise from test/ or tests/", () => {
    expect(names(load(scratch({ ...files, "pack.toml": local("a", 'test = "check/c.ipkg"') })))).toEqual(["c"]);
    const project = load(scratch(files));
    expect(names(project)).toEqual(["t"]);
    expect(project.inputs).toContain(join(project.package.root, "tests/t.ipkg"));
  });

  test("in a shared directory belong to the package that they depend on", () => {
    const root = scratch({ ...files, "b.ipkg": "package b", "test/u.ipkg": suite("u", "b") });
    expect(names(load(root, { manifestPath: "b.ipkg" }))).toEqual(["u"]);
  });

  test("that are missing fail only when they are wanted", () => {
    const project = load(scratch({ ...files, "pack.toml": local("a", 'test = "gone.ipkg"') }));
    expect(() => project.suites()).toThrow("`gone.ipkg` of `a` does not exist");
  });
});

describe("finding a dependency in its source", () => {
  const find = (directory, options) => findPackage(directory, { report, ...options });

  test("goes through the manifest, its workspace and its .ipkg files", () => {
    const root = scratch({
      "elba.toml": `${header()}[workspace]\n"demo/inner" = "pkgs"\n"demo/self" = "."`,
      "pkgs/elba.toml": `${header("demo/inner")}[workspace]\n"demo/deep" = "deep"`,
      "pkgs/deep/elba.toml": header("demo/deep"),
      "broken.ipkg": "?",
      "file.ipkg": "package old",
      "ipkg/sub.ipkg": 'package sub\nsourcedir = "../src"',
    });
    const names = [undefined, "Demo/App", "demo/inner", "demo/deep", "old", "someone/old", "sub"];
    expect(names.map((name) => find(root, { name }).name).join()).toBe(
      "demo/app,demo/app,demo/inner,demo/deep,old,old,sub",
    );
    expect(find(root, { name: "other", ipkg: "ipkg/sub.ipkg" }).library.sourceRoot).toBe(join(root, "src"));
    expect(failure(() => find(root, { name: "other/app" })).notes).toContain("elba.toml has `demo/app`");
  });

  test("says so when there is no package, or more than one", () => {
    const root = scratch({ "a.ipkg": "package a", "b.ipkg": "package b" });
    expect(() => find(root, {})).toThrow("several packages");
    expect(() => find(root, { ipkg: "c.ipkg" })).toThrow("there is no `c.ipkg`");
    expect(() => find(root, { ipkg: "../a.ipkg" })).toThrow("leads out");
    expect(() => find(scratch(), { name: "a" })).toThrow("no `elba.toml` and no `.ipkg`");
    expect(() => find(join(root, "none"), {})).toThrow("there is no directory");
  });
});

describe("pack.toml", () => {
  const git = (name, commit) =>
    `[custom.all.${name}]\ntype = "github"\nurl = "https://example.com/r"\ncommit = "${commit}"\nipkg = "x.ipkg"\n`;
  const tree = {
    "pack.toml": `collection = "far"\n[install]\nsafety-prompt = false\nwhitelist = ["a"]\n${local("a")}${git("b", "latest:main")}`,
    "in/pack.toml": `collection = "near"\n[idris2]\nscheme = "x"\n${git("a", "a".repeat(40))}${local("c", "", "near")}${local("d", "", "far")}[custom.all.bad]\ntype = "svn"`,
  };

  test("the nearest file wins, and only the chosen collection's own entries apply", () => {
    const directory = join(scratch(tree), "in");
    const pack = readPackSettings(directory);
    expect(pack).toMatchObject({
      collection: { name: "near", file: join(directory, "pack.toml") },
      safetyPrompt: false,
      whitelist: ["a"],
    });
    expect(pack.custom().names().sort()).toEqual(["a", "b", "bad", "c"]);
    expect(pack.custom().get("a").source.ref.kind).toBe("rev");
    expect(pack.custom().get("b").source.ref).toEqual({ kind: "branch", name: "main" });
    expect(pack.custom("far").get("d").source).toMatchObject({ kind: "dir", path: directory });
  });

  test("a broken entry fails only when it is used, and a dependency's search stops at its source", () => {
    const directory = join(scratch(tree), "in");
    const entries = readPackSettings(directory, { stopAt: directory }).custom();
    expect(entries.get("b")).toBeUndefined();
    expect(failure(() => entries.get("bad")).place).toMatchObject({
      file: join(directory, "pack.toml"),
      text: 'type = "svn"',
    });
  });
});

describe.skipIf(!corpus("ipkg") || !corpus("pack"))("real files of pack (skipped without the corpus)", () => {
  test("every entry of every pack.toml is read", () => {
    const entries = filesBelow(corpus("ipkg"), /pack\.toml$/).flatMap((file) => {
      const custom = readPackSettings(dirname(file), { stopAt: dirname(file) }).custom();
      return custom.names().map((name) => custom.get(name));
    });
    expect(entries.filter(({ ipkg }) => ipkg.endsWith(".ipkg")).length).toBeGreaterThan(260);
  });

  test("every entry of a collection is read", () => {
    const { name, compiler, entries } = readCollection(join(corpus("pack"), "nightly-251031.toml"));
    expect([name, compiler.version.text]).toEqual(["nightly-251031", "0.8.0"]);
    expect(entries.names().map((entry) => entries.get(entry).source.ref.kind)).toEqual(Array(196).fill("rev"));
  });
});
