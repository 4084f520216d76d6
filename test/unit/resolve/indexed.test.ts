import { expect, test } from "vitest";
import { dependencyTree } from "../../../src/ops/dependencies/tree";
import { update } from "../../../src/ops/dependencies/update";
import { checksum, tarball } from "../../support/archive";
import { gitRepository } from "../../support/git";
import { httpServer } from "../../support/http";
import { library, packageIndex, section } from "../../support/index";
import { under, versions, world } from "./world";

test("only what must move moves, and a yanked pin stays with a warning", async () => {
  const w = world();
  for (const name of ["demo/a", "demo/b"]) ["1.0.0", "1.1.0"].forEach((version) => w.index.add(name, version));
  w.app({ "demo/a": "1", "demo/b": "1" });
  await w.fetch();
  w.index.amend("demo/a", "1.1.0", { yanked: true });
  w.index.add("demo/b", "1.2.0");
  expect(await update(w.session(), { names: ["demo/b"] })).toMatchObject([
    { name: "demo/b", to: { version: "1.2.0" } },
  ]);
  expect(w.warnings()).toEqual(["`demo/a` 1.1.0 is yanked, and stays only because it is locked"]);
  await update(w.session());
  expect(versions(await w.fetch())).toEqual({ "demo/a": "1.0.0", "demo/b": "1.2.0" });
});

test("--locked fails where the file would change, and leaves it", async () => {
  const w = world();
  ["1.0.0", "2.0.0"].forEach((version) => w.index.add("demo/a", version));
  w.app({ "demo/a": "1" });
  expect(await w.failure({ locked: true })).toContain("there is no lockfile yet");
  await w.fetch();
  const lock = w.lock();
  w.app({ "demo/a": "2" });
  expect(await w.failure({ locked: true })).toContain("`demo/a` is locked to 1.0.0");
  w.app({});
  expect(await w.failure({ locked: true })).toContain("`demo/a` is no longer needed");
  expect(w.lock()).toBe(lock);
});

test("solving downloads nothing, and the first download records a checksum that then binds", async () => {
  const routes = {};
  const server = await httpServer(routes);
  const w = world();
  packageIndex(w.index.path, { server, routes }).add("demo/a", "1.0.0", { checksum: undefined });
  w.app({ "demo/a": "1" });
  await dependencyTree(w.session());
  expect(server.requests).toEqual([]);
  expect(await w.failure({ offline: true })).toContain("offline");
  await w.fetch();
  expect(w.lock()).toMatch(/checksum = "[0-9a-f]{64}"/);

  w.remove("index");
  w.remove("cache");
  await w.fetch();
  await w.fetch();
  expect(server.requests).toHaveLength(2);
  w.remove("cache");
  routes[server.requests[0].path] = tarball({ other: "" });
  expect(await w.failure()).toMatch(/does not match its checksum.*`elba update demo\/a`/s);
});

test("updating a package by name keeps its recorded checksum, or takes that of a replaced archive", async () => {
  const w = world();
  w.index.add("demo/a", "1.0.0", { checksum: undefined });
  w.app({ "demo/a": "1" });
  await w.fetch();
  const lock = w.lock();
  await update(w.session());
  await update(w.session(), { names: ["demo/a"] });
  expect(w.lock()).toBe(lock);
  const replaced = tarball({ ...library("demo/a", { version: "1.0.0" }), extra: "" });
  w.write({ "index/.archives/demo/a-1.0.0.tar.gz": replaced });
  await update(w.session(), { names: ["demo/a"] });
  expect(w.lock()).toContain(checksum(replaced));
});

test("an index and its registry can move, and the lockfile stays valid", async () => {
  const w = world();
  w.app({ "demo/a": "1" });
  const locks = [];
  for (const home of ["old", "new"]) {
    const routes = {};
    const server = await httpServer(routes);
    packageIndex(`${w.root}/${home}`, { server, routes, registry: true }).add("demo/a", "1.0.0");
    w.useIndex(`index+dir+${home}`);
    await w.fetch();
    expect(server.requests.map(({ path }) => path)).toEqual(["/api/v1/demo/a/1.0.0/download"]);
    await server.stop();
    w.remove(home);
    await w.fetch();
    w.remove("cache");
    locks.push(w.lock());
  }
  expect(locks[1]).toBe(locks[0]);
});

test("a cached index serves until it lacks what is asked for", async () => {
  const w = world();
  ["demo/a", "demo/b"].forEach((name) => w.index.add(name, "1.0.0"));
  const repository = gitRepository({}, { path: w.index.path });
  w.useIndex(`index+git+${repository.url}`);
  w.app({ "demo/a": "1" });
  await w.fetch();
  ["demo/a", "demo/b", "demo/c"].forEach((name) => w.index.add(name, "1.1.0"));
  repository.commit();
  w.app({ "demo/b": "1" });
  expect(versions(await w.fetch())).toEqual({ "demo/b": "1.0.0" });
  w.app({ "demo/b": "1", "demo/c": "1" });
  expect(versions(await w.fetch())).toEqual({ "demo/b": "1.0.0", "demo/c": "1.1.0" });
});

test("an entry reaches another index, and one that nothing needs is not opened", async () => {
  const w = world();
  const others = { second: "index+dir+../second", dead: "index+dir+../nowhere" };
  packageIndex(w.index.path, { others }).add("demo/a", "1.0.0", {
    dependencies: { "demo/b": { req: "1", index: "second" } },
  });
  packageIndex(`${w.root}/second`).add("demo/b", "1.3.0");
  w.write({ "index/demo/unused": "not JSON" });
  w.app({ "demo/a": "1" });
  expect(versions(await w.fetch())).toEqual({ "demo/a": "1.0.0", "demo/b": "1.3.0" });
  expect(w.lock()).toContain("demo/b@index+dir+../second");
  await w.fetch({ locked: true });
});

test("a patch reaches the dependencies of index packages, and stops when it is removed", async () => {
  const w = world(under("fork", library("demo/b", { version: "1.0.5" })));
  w.index.add("demo/a", "1.0.0", { dependencies: { "demo/b": "1" } });
  ["1.1.0", "2.0.0"].forEach((version) => w.index.add("demo/b", version));
  for (const [patch, expected] of [
    [{ path: "../fork" }, "1.0.5"],
    [undefined, "1.1.0"],
    ["2", "2.0.0"],
    [undefined, "1.1.0"],
  ]) {
    w.app({ "demo/a": "1" }, section("patch", patch && { "demo/b": patch, "demo/unused": { path: "../nowhere" } }));
    expect(versions(await w.fetch())["demo/b"]).toBe(expected);
    await w.fetch({ locked: true });
  }
});

test("an index package and a path package cannot each have their own source for a name", async () => {
  const w = world({
    ...under("p", library("demo/p", { dependencies: { "demo/b": { path: "../b" } } })),
    ...under("b", library("demo/b", { version: "1.0.0" })),
  });
  w.index.add("demo/a", "1.0.0", { dependencies: { "demo/b": "1" } });
  w.index.add("demo/b", "1.0.0");
  w.app({ "demo/a": "1", "demo/p": { path: "../p" } });
  expect(await w.failure()).toContain("`demo/app` -> `demo/a` -> `demo/b` takes it from `index+main`");
});

test("a manifest that needs more than its entry lists is an error", async () => {
  const w = world();
  w.index.add("demo/a", "1.0.0", { files: library("demo/a", { version: "1.0.0", dependencies: { "demo/b": "1" } }) });
  w.app({ "demo/a": "1" });
  expect(await w.failure()).toContain("`demo/a` 1.0.0 needs `demo/b`, but its entry in the index does not list that");
  expect(w.lock()).toBeUndefined();
});

test("an unknown name gets the nearest ones, at its line", async () => {
  const w = world();
  w.index.add("demo/json", "1.0.0");
  w.app({ "demo/jsno": "1" });
  await expect(w.fetch()).rejects.toMatchObject({
    place: { line: 9 },
    hints: expect.arrayContaining(["did you mean `demo/json`?"]),
  });
});

test.each([
  ["{", "not JSON"],
  ['{"name":"demo/a"}', "`version` is missing"],
  ['{"name":"demo/b","version":"2.0.0"}', "it is for `demo/b`"],
  ['{"name":"demo/a","version":"1.0.0"}', "twice"],
  ['{"name":"demo/a","version":"2.0.0","checksum":"00"}', "64 hexadecimal digits"],
])("the index line %s is an error at its line", async (line, message) => {
  const w = world({ "index/demo/a": `\uFEFF{"name":"demo/a","version":"1.0.0"}\r\n\r\n${line}` });
  w.app({ "demo/a": "1" });
  await expect(w.fetch()).rejects.toMatchObject({ message: expect.stringContaining(message), place: { line: 3 } });
});

test("a remote index offers its own directories, and no other local files", async () => {
  const w = world(under("private", library("demo/b", { version: "1.0.0" })));
  const entry = (name, location) => JSON.stringify({ name, version: "1.0.0", location });
  const archive = tarball({
    "index.toml": "[index]\nsecure = false\n",
    "demo/a": entry("demo/a", "dir+packages/a"),
    "demo/b": entry("demo/b", `dir+${w.root}/private`),
    ...under("packages/a", library("demo/a", { version: "1.0.0" })),
  });
  w.useIndex(`index+tar+${(await httpServer({ "/index.tar.gz": archive })).url}/index.tar.gz`);
  w.app({ "demo/a": "1" });
  expect((await w.fetch()).root.dependencies[0].origin.kind).toBe("fetched");
  w.app({ "demo/b": "1" });
  expect(await w.failure()).toContain("cannot point at local files");
});
