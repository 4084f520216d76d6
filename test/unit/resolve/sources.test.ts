import { expect, test } from "vitest";
import { parseName } from "../../../src/core/names";
import { update } from "../../../src/ops/dependencies/update";
import { openRoot } from "../../../src/session/build-root";
import { fetchAsRoot } from "../../../src/session/fetch-as-root";
import { gitRepository } from "../../support/git";
import { library, section } from "../../support/index";
import { under, versions, world } from "./world";

test("path, git and index dependencies lock, and then resolve with no git and no index", async () => {
  const w = world({
    ...under("libs/b", library("demo/b", { dependencies: { "demo/c": { path: "../c" } } })),
    ...under("libs/c", library("demo/c")),
  });
  w.index.add("demo/json", "1.2.0", { dependencies: { "demo/text": "1" } });
  w.index.add("demo/text", "1.0.0");
  const repository = gitRepository(library("demo/Web", { dependencies: { "demo/json": "1" } }), { branch: "trunk" });
  w.app({ "demo/b": { path: "../libs/b" }, "demo/web": { git: `${repository.url}/`, branch: "trunk" } });
  const expected = {
    "demo/b": "0.1.0",
    "demo/c": "0.1.0",
    "demo/Web": "0.1.0",
    "demo/json": "1.2.0",
    "demo/text": "1.0.0",
  };
  expect(versions(await w.fetch())).toEqual(expected);
  const lock = w.lock();
  expect(lock).toContain('id = "demo/app@dir+."');
  expect(lock).toContain('id = "demo/c@dir+../libs/c"');
  expect(lock).toContain('id = "demo/json@index+main"');
  expect(lock).not.toContain(w.root);

  w.remove("index");
  w.env.PATH = "";
  expect(versions(await w.fetch({ locked: true }))).toEqual(expected);
  expect(versions(await w.fetch())).toEqual(expected);
  expect(w.lock()).toBe(lock);
});

test("a branch moves only on update, and not on a dry run", async () => {
  const w = world();
  const repository = gitRepository(library("demo/a"));
  w.app({ "demo/a": { git: repository.url } });
  await w.fetch();
  const second = repository.commit(library("demo/a", { version: "0.2.0" }));
  await update(w.session(), { dryRun: true });
  expect(versions(await w.fetch())).toEqual({ "demo/a": "0.1.0" });
  const moves = await update(w.session(), { names: ["a"] });
  expect(moves).toMatchObject([{ name: "demo/a", from: { version: "0.1.0" }, to: { version: "0.2.0" } }]);
  expect(w.lock()).toContain(second);
  await expect(update(w.session(), { names: ["demo/q"] })).rejects.toThrow("does not depend on");
});

test("a pin that is too old for a raised bound moves", async () => {
  const w = world();
  const repository = gitRepository(library("demo/a"));
  w.index.add("demo/spec", "1.0.0");
  const forTests = section("dev_dependencies", { "demo/spec": "1" });
  w.app({ "demo/a": { git: repository.url } }, forTests);
  await w.fetch();
  repository.commit(library("demo/a", { version: "0.2.0" }));
  w.app({ "demo/a": { git: repository.url, version: "0.2" } }, forTests);
  expect(versions(await w.fetch())).toEqual({ "demo/a": "0.2.0" });
});

test("requests for one repository unify on a commit that meets them all, however late they come", async () => {
  const shared = gitRepository(library("demo/shared"));
  shared.git("tag", "v1");
  shared.commit(library("demo/shared", { version: "0.2.0" }));
  const w = world({
    ...under("a", library("demo/a", { dependencies: { "demo/shared": { git: shared.url, branch: "main" } } })),
    ...under("b", library("demo/b", { dependencies: { "demo/c": { path: "../c" } } })),
    ...under("c", library("demo/c", { dependencies: { "demo/shared": { git: `${shared.url}/`, tag: "v1" } } })),
  });
  w.app({ "demo/a": { path: "../a" }, "demo/b": { path: "../b" } });
  expect(versions(await w.fetch())["demo/shared"]).toBe("0.1.0");
  w.env.PATH = "";
  expect(versions(await w.fetch({ locked: true }))["demo/shared"]).toBe("0.1.0");
});

test("two sources for a name show both chains and the patch that settles it", async () => {
  const w = world({
    ...under("a", library("demo/a", { dependencies: { "demo/x": { path: "../x1" } } })),
    ...under("b", library("demo/b", { dependencies: { "demo/x": { path: "../x2" } } })),
    ...under("x1", library("demo/x", { version: "1.0.0" })),
    ...under("x2", library("demo/x", { version: "2.0.0" })),
  });
  const dependencies = { "demo/a": { path: "../a" }, "demo/b": { path: "../b" } };
  w.app(dependencies);
  const failure = await w.failure();
  expect(failure).toContain("`demo/app` -> `demo/a` -> `demo/x` takes it from `dir+../x1`");
  expect(failure).toContain("`demo/app` -> `demo/b` -> `demo/x` takes it from `dir+../x2`");
  expect(w.lock()).toBeUndefined();
  w.app(dependencies, `[patch]\n${/as in `(.*)`/.exec(failure)[1]}\n`);
  expect(versions(await w.fetch())["demo/x"]).toBe("1.0.0");
  w.app({ ...dependencies, "demo/x": { path: "../x2" } });
  expect(versions(await w.fetch())["demo/x"]).toBe("2.0.0");
});

test("a cycle is printed, but a dev-dependency may depend on the root", async () => {
  const w = world(under("a", library("demo/a", { dependencies: { "demo/app": { path: "../app" } } })));
  w.app({ "demo/a": { path: "../a" } });
  expect(await w.failure()).toContain("demo/app -> demo/a -> demo/app");
  w.app({ "demo/app": "9" });
  expect(await w.failure()).toContain("demo/app -> demo/app");
  w.app({}, section("dev_dependencies", { "demo/a": { path: "../a" } }));
  const graph = await w.fetch({ dev: true });
  expect(graph.devDependencies[0].dependencies[0]).toBe(graph.root);
});

test("a locked build fetches nothing that only tests need", async () => {
  const w = world();
  const repository = gitRepository(library("demo/spec"));
  w.app({}, section("dev_dependencies", { "demo/spec": { git: repository.url } }));
  await w.fetch();
  const lock = w.lock();
  expect(lock).toContain(repository.first);
  w.remove("cache");
  w.env.PATH = "";
  expect(versions(await w.fetch())).toEqual({});
  expect(w.lock()).toBe(lock);
  w.app({});
  await w.fetch();
  expect(w.lock()).not.toContain("demo/spec");
});

test("a fetched package's path dependencies stay inside its tree", async () => {
  const w = world(under("outside", library("demo/inner")));
  const outer = (path) => library("demo/outer", { dependencies: { "demo/inner": { path } } });
  const repository = gitRepository({ ...outer("inner"), ...under("inner", library("demo/inner")) });
  w.app({ "demo/outer": { git: repository.url } });
  const [fetched] = (await w.fetch()).root.dependencies;
  expect(fetched.dependencies[0].origin).toMatchObject({ kind: "fetched", tree: fetched.origin.tree });
  expect(fetched.dependencies[0].origin.contentId).not.toBe(fetched.origin.contentId);
  await w.fetch({ locked: true });

  const source = { kind: "git", url: repository.url, ref: { kind: "default" } };
  const root = await fetchAsRoot(w.session(), { name: parseName("demo/outer"), source });
  // Nothing here asks about the compiler, so none has to be installed.
  const host = { compiler: {}, approveHooks: () => Promise.resolve() };
  const { graph: installed } = await openRoot(w.session(), { kind: "fetched", root, host }, {});
  expect(installed.root.dependencies[0].origin).toEqual(fetched.dependencies[0].origin);

  w.app({ "demo/outer": { git: repository.url, rev: repository.commit(outer(`${w.root}/outside`)) } });
  expect(await w.failure()).toContain("`demo/outer` is fetched, so it cannot take `demo/inner`");
});

test("a dependency without a library is refused by name", async () => {
  const w = world({ "tool/elba.toml": '[package]\nname = "demo/tool"\nversion = "1.0.0"\n' });
  w.app({ "demo/tool": { path: "../tool" } });
  expect(await w.failure()).toContain("`demo/tool` has no library");
  expect(w.lock()).toBeUndefined();
});
