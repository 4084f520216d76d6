import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { globalPackFiles } from "../../../src/config/pack-files";
import { flatName, ipkgName, parseName } from "../../../src/core/names";
import { parseVersion } from "../../../src/core/version";
import { listMembers } from "../../../src/manifest/project";
import { cleanCache } from "../../../src/ops/build/clean";
import { commonOptions, withPackBackend } from "../../../src/session/backends";
import { openProject } from "../../../src/session/manifests";
import { gitRepository } from "../../support/git";
import { collection, section } from "../../support/index";
import { versions, world } from "./world";

vi.mock("../../../src/session/compiler", () => ({
  compilerFor: async () => {
    const version = parseVersion("0.8.0");
    return { language: "idris2", version, installed: new Map(["prelude", "base"].map((name) => [name, version])) };
  },
}));

const ipkg = (name, depends = "base", version = "1") => `package ${name}\nversion = ${version}\ndepends = ${depends}\n`;
const local = (name, path, scope = "all", rest = {}) =>
  section(`custom.${scope}.${name}`, { type: "local", path, ipkg: `${name}.ipkg`, ...rest });
const globalFile = "home/.config/pack/pack.toml";

/** The collection `a` has version 1 of `leaf`, whose branch has since moved to version 2. */
function setUp(files = {}) {
  const leaf = gitRepository({ "leaf.ipkg": ipkg("leaf") });
  const second = leaf.commit({ "leaf.ipkg": ipkg("leaf", "base", "2") });
  const w = world({
    "pack-db/collections/a.toml": collection({ leaf }),
    "app/app.ipkg": ipkg("app", "leaf"),
    ...files,
  });
  for (const name of Object.keys(w.env).filter((key) => /^(XDG|PACK)_/.test(key))) w.env[name] = undefined;
  return { w, leaf, second, version: async (options) => versions(await w.fetch(options)).leaf };
}

describe("a partial entry", () => {
  test("is completed by the collection, and the lockfile notices when it comes and goes", async () => {
    const { w, leaf, second, version } = setUp();
    expect(await version()).toBe("1");
    w.write({ "app/pack.toml": section("custom.all.leaf", { commit: second }) });
    expect(await w.failure({ locked: true })).toContain("would have to change");
    expect(await version()).toBe("2");
    w.remove("pack-db/collections/a.toml");
    expect(await version({ locked: true })).toBe("2");
    w.write({ "pack-db/collections/a.toml": collection({ leaf }), "app/pack.toml": "" });
    expect(await version()).toBe("1");
  });

  test("is completed by an entry in a file above, and fails if nothing completes it", async () => {
    const { w, leaf, second, version } = setUp({ "pack-db/collections/a.toml": collection({}) });
    w.write({ "app/pack.toml": section("custom.all.leaf", { commit: second }) });
    expect(await w.failure()).toContain("`leaf` is incomplete");
    w.write({ "pack.toml": section("custom.all.leaf", { url: leaf.url, commit: leaf.first, ipkg: "leaf.ipkg" }) });
    expect(await version()).toBe("2");
  });
});

test("a collection's table beats `all` in a nearer file, and an empty path is the file's directory", async () => {
  const { version } = setUp({
    "leaf.ipkg": ipkg("leaf", "base", "3"),
    "pack.toml": `collection = "a"\n${local("leaf", "", "a")}`,
    "app/pack.toml": local("leaf", "nowhere"),
  });
  expect(await version()).toBe("3");
});

describe("the global file", () => {
  test("decides a dependency with a warning, and the pin holds where the file is missing", async () => {
    const { w, leaf, version } = setUp();
    w.write({ [globalFile]: section("custom.all.leaf", { url: leaf.url, commit: "latest:main", ipkg: "leaf.ipkg" }) });
    expect(await version()).toBe("2");
    expect(w.warnings()).toEqual(["the source of `leaf` comes from your global `pack.toml`"]);
    const lock = w.lock();
    w.remove(globalFile);
    expect([await version({ locked: true }), await version(), w.lock()]).toEqual(["2", "2", lock]);
  });

  test("gives way to the project's file, and may be where older versions of pack keep it", async () => {
    const { w, version } = setUp({
      "home/.pack/user/pack.toml": local("leaf", "mine"),
      "home/.pack/user/mine/leaf.ipkg": ipkg("leaf", "base", "3"),
      "app/ours/leaf.ipkg": ipkg("leaf", "base", "4"),
    });
    expect(await version()).toBe("3");
    w.write({ "app/pack.toml": local("leaf", "ours") });
    expect(await version()).toBe("4");
  });

  test("chooses the collection, but moves no pin", async () => {
    const { w, leaf, second, version } = setUp({ "home/.local/state/pack/pack.toml": 'collection = "b"' });
    w.write({ "pack-db/collections/b.toml": collection({ leaf: { url: leaf.url, commit: second } }) });
    expect(await version()).toBe("2");
    w.write({ "home/.local/state/pack/pack.toml": 'collection = "a"' });
    expect(await version()).toBe("2");
  });

  test("only warns if it is broken", async () => {
    const { w, version } = setUp({ [globalFile]: "[" });
    expect(await version()).toBe("1");
    expect(w.warnings().join()).toContain("passed over");
  });
});

test("`[idris2]` gives a backend and options, and a warning for what elba cannot do", () => {
  const { w } = setUp({
    [globalFile]: section("idris2", { scheme: "scheme", codegen: "racket", "extra-args": "--total --directive 'a b'" }),
    "app/pack.toml": '[idris2]\ncodegen = "node"\ncommit = "latest:main"\nextra-args = ["-Werror"]',
  });
  const project = openProject(w.session());
  const idris2 = { language: "idris2" };
  expect(withPackBackend(idris2, project, "refc")).toBe("node");
  expect(withPackBackend({ language: "idris1" }, project, "c")).toBe("c");
  expect(commonOptions(idris2, project, { idrisOpts: ["-x"] }).join()).toBe("--total,--directive,a b,-Werror,-x");
  expect(w.warnings()).toEqual(["elba does not honour `idris2.commit`"]);
});

test("a missing suite does not stop a fetch", async () => {
  const { w, version } = setUp({ "app/pack.toml": local("app", ".", "all", { test: "gone.ipkg" }) });
  expect(await version({ dev: true })).toBe("1");
  expect(w.warnings().join()).toContain("`gone.ipkg` of `app` does not exist");
});

test.each(["collection", "pack.toml"])("a dead submodule is left out of a package from a %s", async (from) => {
  const { w, leaf, version } = setUp();
  leaf.submodule("theme", `${leaf.url}-gone`, "1".repeat(40));
  const entry = { url: leaf.url, commit: leaf.commit({ marker: "" }), ipkg: "leaf.ipkg" };
  if (from === "collection") w.write({ "pack-db/collections/a.toml": collection({ leaf: entry }) });
  else w.write({ "app/pack.toml": section("custom.all.leaf", entry) });
  const graph = await w.fetch();
  expect(existsSync(join(graph.root.dependencies[0].package.root, "marker"))).toBe(true);
  expect(w.lock()).toContain("submodules = false");
  expect(await version({ locked: true })).toBe("2");
  expect(w.warnings()).toEqual([expect.stringContaining("submodule theme")]);
});

test("a deleted collection gets a hint", async () => {
  const { w } = setUp({
    "pack-db/collections/nightly-251031.toml": collection({}),
    "app/pack.toml": 'collection = "nightly-231222"',
  });
  expect(await w.failure()).toMatch(/pack-db has probably deleted it.*`nightly-251031`/);
});

test("a collection that only pack has is used, and need not name a version", async () => {
  const { w, leaf, version } = setUp({ "app/pack.toml": 'collection = "mine"' });
  w.write({ "home/.local/state/pack/db/mine.toml": collection({ leaf }).replace(/^version.*\n/m, "") });
  expect(await version()).toBe("1");
  expect(w.warnings()).toEqual([expect.stringContaining("has no collection `mine`, so elba takes pack's copy")]);
  w.remove("home/.local/state/pack");
  expect(await version({ locked: true })).toBe("1");
});

test.each([
  ["nightly-251031", []],
  ["nightly-251101", []],
  ["nightly-260801", [expect.stringContaining("is made for Idris 2 version 0.8.0 (bbbbbbbbb)")]],
])("a released compiler is compared with the commit of %s", async (name, warnings) => {
  const { w, leaf, version } = setUp({ "app/pack.toml": `collection = "${name}"` });
  const commits = { "nightly-251031": "a", "nightly-251101": "a", "nightly-260801": "b" };
  for (const [nightly, digit] of Object.entries(commits)) {
    w.write({ [`pack-db/collections/${nightly}.toml`]: collection({ leaf }, { commit: digit.repeat(40) }) });
  }
  await version();
  expect(w.warnings()).toEqual(warnings);
});

test("packages that a project has pack install before every build get a warning", () => {
  const { w } = setUp({
    [globalFile]: '[install]\nlibs = ["toml"]',
    "app/pack.toml": '[install]\nlibs = []\napps = ["katla"]',
  });
  openProject(w.session());
  expect(w.warnings()).toEqual(["elba does not honour `install.apps`"]);
});

test("every local entry is a member, even if the top of the checkout has no manifest", () => {
  const { w } = setUp({
    "pack.toml": `${local("app", "app")}${local("docs", "app/docs")}[custom.all.bad]\ntype = "svn"`,
    "app/docs/docs.ipkg": ipkg("docs"),
    [globalFile]: local("mine", "."),
  });
  for (const cwd of [w.root, join(w.root, "app")]) {
    const session = { ...w.session(), cwd };
    expect(listMembers({ ...session, globalPack: globalPackFiles(session.env) })).toEqual(["app", "docs"]);
    expect(openProject(session, { member: "docs" }).package.root).toBe(join(w.root, "app/docs"));
  }
});

test("emptying the cache from inside a project warns that `pack clean` does something else", async () => {
  const { w } = setUp();
  await cleanCache({ ...w.session(), cwd: join(w.root, "home") });
  expect(w.warnings()).toEqual([]);
  await cleanCache(w.session());
  expect(w.warnings().join()).toContain("unlike `pack clean`");
  const top = setUp({ "pack.toml": local("app", "app") }).w;
  await cleanCache({ ...top.session(), cwd: top.root });
  expect(top.warnings().join()).toContain("unlike `pack clean`");
});

test("the compiler's name for a group starts with no capital, while file names keep it", () => {
  expect(["Acme/Json", "Json"].map((name) => ipkgName(parseName(name)))).toEqual(["acme-Json", "Json"]);
  expect(flatName(parseName("Acme/Json"))).toBe("Acme-Json");
});
