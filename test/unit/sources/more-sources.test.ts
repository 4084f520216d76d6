import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { defaultLimits } from "../../../src/core/limits";
import { thisPlatform } from "../../../src/core/releases";
import { update } from "../../../src/ops/dependencies/update";
import { publishedManifest } from "../../../src/registry/published-manifest";
import { openProject } from "../../../src/session/manifests";
import {} from "../../../src/session/project";
import { unpackArchive } from "../../../src/system/archive/archive";
import { compress, tarball, zipOf } from "../../support/archive";
import { gitRepository } from "../../support/git";
import { httpServer, reply } from "../../support/http";
import { library } from "../../support/index";
import { scratch } from "../../support/scratch";
import { under, versions, world } from "../resolve/world";
import { readTree } from "./setting";

const compressed = (program) => (files) => compress(program, gunzipSync(tarball(files)), "-1");
const formats = { xz: compressed("xz"), bzip2: compressed("bzip2"), zip: (files) => zipOf(scratch(files)) };
const leaf = (version = "0.1.0") => library("demo/leaf", { version });
const depend = (w, entry) => w.app({}, `[dev_dependencies]\n"demo/leaf" = ${entry}\n`);
const dev = { dev: true };
const configure = (w, text) => w.write({ "app/.elba/config": text });

async function unpack(bytes, limits = {}) {
  const directory = scratch();
  const options = { name: "x", limits: { ...defaultLimits, ...limits }, signal: new AbortController().signal };
  await unpackArchive(join(scratch({ x: bytes }), "x"), directory, options);
  return readTree(directory);
}

test.each(Object.keys(formats))("%s is known by its content, and is held to the limits", async (format) => {
  const long = `${"é".repeat(90)}/a.txt`;
  const bytes = formats[format]({ [`top/${long}`]: "one", "top/empty": "", "top/big": "x".repeat(600_000) });
  expect(await unpack(bytes)).toEqual({ [long]: "one", empty: "", big: "x".repeat(600_000) });
  await expect(unpack(bytes, { archiveBytes: 1000 })).rejects.toThrow("more than 1000 bytes");
  await expect(unpack(bytes, { archiveEntries: 2 })).rejects.toThrow("more than 2 entries");
  await expect(unpack(bytes.subarray(0, bytes.length - 30))).rejects.toThrow("cannot unpack");
  expect(await unpack(formats[format]({ a: "after" }))).toEqual({ a: "after" });
});

test("a zip is refused for a path or a link that leads out, and for damage", async () => {
  const altered = (from, to) =>
    Buffer.from(formats.zip({ "zz/a": "text" }).toString("latin1").replaceAll(from, to), "latin1");
  await expect(unpack(altered("zz/", "../"))).rejects.toThrow("leads out");
  await expect(unpack(altered("text", "test"))).rejects.toThrow("is damaged");
  const directory = scratch({ a: "" });
  symlinkSync("../outside", join(directory, "link"));
  await expect(unpack(zipOf(directory))).rejects.toThrow("leads to no place inside");
});

test("a `url` may be a directory, a repository or an archive", async () => {
  const w = world({ ...under("leaf", leaf("1.0.0")), download: formats.zip(leaf("3.0.0")) });
  gitRepository(leaf("2.0.0"), { path: join(w.root, "repository") });
  for (const [entry, version, id] of [
    ['{ url = "file://../leaf" }', "1.0.0", "dir+../leaf"],
    ['{ url = "file://../repository", branch = "main", depth = 3, submodules = false }', "2.0.0", "git+../repository#"],
    ['{ url = "file://../download" }', "3.0.0", "tar+file://../download"],
  ]) {
    w.write(under("repository", leaf("9.0.0")));
    depend(w, entry);
    expect(versions(await w.fetch(dev))).toEqual({ "demo/leaf": version });
    expect(w.lock()).toContain(`demo/leaf@${id}`);
    await w.fetch({ ...dev, locked: true, offline: true });
  }
});

test("`submodules = false` leaves them out, and is another source than the same commit with them; `depth` fetches history", async () => {
  const inner = gitRepository({ "inner.txt": "inner" });
  const outer = gitRepository(leaf());
  const git = (...args) =>
    execFileSync("git", ["-c", "protocol.file.allow=always", ...args], { cwd: outer.path, env: w.env });
  const w = world();
  git("submodule", "--quiet", "add", inner.path, "sub");
  git("commit", "-qm", "Add a submodule");
  for (const submodules of [false, true]) {
    depend(w, `{ git = "${outer.path}", submodules = ${submodules}, depth = 2 }`);
    const [{ package: found }] = (await w.fetch(dev)).devDependencies;
    expect(existsSync(join(found.root, "sub/inner.txt"))).toBe(submodules);
    expect(w.lock().includes("submodules = false")).toBe(!submodules);
  }
  const counts = readdirSync(join(w.root, "cache/git")).map((name) =>
    Number(git(`--git-dir=${w.root}/cache/git/${name}`, "rev-list", "--count", "--all")),
  );
  expect(counts.sort()).toEqual([1, 2]);
});

test("variables stay unexpanded in the lockfile, whose pins hold for any value", async () => {
  const { url, requests } = await httpServer({ "/secret/leaf.tgz": tarball(leaf()) });
  const repository = gitRepository(leaf());
  const w = world(under("libraries/leaf", leaf()));
  for (const [entry, value] of [
    ['{ url = "${PLACE}/leaf.tgz" }', `${url}/secret`],
    ['{ git = "${PLACE}" }', repository.path],
    ['{ path = "${PLACE}/leaf" }', join(w.root, "libraries")],
  ]) {
    depend(w, entry);
    delete w.env.PLACE;
    expect(await w.failure(dev)).toContain("the variable `PLACE` is not set");
    w.env.PLACE = value;
    await w.fetch(dev);
    expect(w.lock()).toContain("+${PLACE}");
    expect(w.lock()).not.toContain(value);
    await w.fetch({ ...dev, locked: true, offline: true });
  }
  expect(requests).toHaveLength(1);
});

test("a fetch that fails shows an address as written, without the value of its variable", async () => {
  const { url } = await httpServer();
  const w = world();
  for (const [key, value] of [
    ["url", `${url}/hidden value`],
    ["url", `file://${w.root}/hidden`],
    ["git", `${w.root}/hidden`],
    ["git", `${url}/hidden`],
  ]) {
    depend(w, `{ ${key} = "\${PLACE}/leaf" }`);
    w.env.PLACE = value;
    for (const offline of [false, true]) {
      const failure = await w.failure({ ...dev, offline });
      expect(failure).toContain("`${PLACE}/leaf`");
      expect(failure).not.toContain("hidden");
    }
  }
});

test("a dependency can read no variable", async () => {
  const { url, requests } = await httpServer();
  const w = world(under("leaf", library("demo/leaf", { dependencies: { "demo/x": { url: `${url}/\${HOME}` } } })));
  depend(w, '{ path = "../leaf" }');
  expect(await w.failure(dev)).toContain("`${HOME}` is expanded only in the manifest of your own project");
  expect(requests).toEqual([]);
});

test("a protocol gets its words unexpanded by any shell, and its result is pinned", async () => {
  const w = world({ ...under("store/v1", leaf("1.0.0")), ...under("store/v2", leaf("2.0.0")) });
  depend(w, '{ url = "store://a/$(b);c", tag = "v1" }');
  expect(await w.failure(dev)).toContain("no protocol matches");
  const script = `echo "$1 $2" >> ${w.root}/log; cp -R ${w.root}/store/"$0" out`;
  const args = JSON.stringify(["-c", script, "{{ elba.tag }}", "{{elba.source}}", "{{ elba.name }}"]);
  configure(w, `[[protocol]]\nname = "store"\npatterns = ["store://*"]\ncommand = "sh"\nargs = ${args}\n`);
  expect(versions(await w.fetch(dev))).toEqual({ "demo/leaf": "1.0.0" });
  await w.fetch({ ...dev, locked: true, offline: true });
  expect(readFileSync(join(w.root, "log"), "utf8")).toBe("store://a/$(b);c demo/leaf\n");
  depend(w, '{ url = "store://a/$(b);c", tag = "v2" }');
  expect(await w.failure({ ...dev, locked: true })).toContain("would have to change");
  expect(versions(await w.fetch(dev))).toEqual({ "demo/leaf": "2.0.0" });
  w.remove("cache");
  w.write({ "store/v2/extra": "" });
  expect(await w.failure(dev)).toContain("does not match its checksum");
});

async function github(w) {
  const routes = {};
  const [api, files] = [await httpServer(routes), await httpServer(routes)];
  const release = (version, rest = {}) => {
    routes[`/source/${version}`] = reply(302, "", { location: `${files.url}/${version}` });
    routes[`/${version}`] = tarball(under("top", leaf(version)));
    return { tag_name: `v${version}`, tarball_url: `${api.url}/source/${version}`, assets: [], ...rest };
  };
  const list = (first, second = []) => {
    routes["/repos/o/r/releases?per_page=100"] = reply(200, JSON.stringify(first), {
      link: `<${api.url}/2>; rel="next"`,
    });
    routes["/2"] = JSON.stringify(second);
  };
  configure(w, `[github]\napi = "${api.url}"\n`);
  return { routes, api, files, release, list };
}

test("a release is chosen by constraint over all pages, stays locked, and only the API sees the token", async () => {
  const w = world();
  w.env.GH_TOKEN = "secret";
  const { api, files, release, list } = await github(w);
  const early = release("1.3.0-rc.1", { prerelease: true });
  list([release("2.0.0"), early, release("1.0.0"), release("1.9.0", { draft: true })], [release("1.2.0")]);
  depend(w, '{ github_release = "o/r", version = "1.0" }');
  expect(versions(await w.fetch(dev))).toEqual({ "demo/leaf": "1.2.0" });
  expect(new Set(api.requests.map(({ headers }) => headers.authorization))).toEqual(new Set(["Bearer secret"]));
  expect(files.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);
  depend(w, '{ github_release = "o/r", version = "1.0", prerelease = true }');
  w.remove("cache");
  expect(versions(await w.fetch({ ...dev, locked: true }))).toEqual({ "demo/leaf": "1.2.0" });
  await update(w.session());
  expect(versions(await w.fetch({ ...dev, offline: true }))).toEqual({ "demo/leaf": "1.3.0-rc.1" });
  depend(w, '{ github_release = "o/r", version = "3.0" }');
  expect(await w.failure(dev)).toContain("has no release that matches");
});

test("another platform adds its file to the locked release, and a rate limit says when it ends", async () => {
  const w = world();
  const { routes, files, release, list } = await github(w);
  const name = `tool-${thisPlatform}`;
  routes[`/${name}`] = "#!/bin/sh\n";
  const assets = [{ id: 1, name, browser_download_url: `${files.url}/${name}` }];
  list([release("1.0.0", { assets })]);
  w.app({}, '[assets]\ntool = { github_release = "o/r" }\n');
  expect(readTree((await w.fetch()).supplies[0].path)).toEqual({ [name]: "#!/bin/sh\n" });
  w.write({ "app/elba.lock": w.lock().replace(`"${thisPlatform}"`, '"other-x64"') });
  list([release("2.0.0"), release("1.0.0", { assets })]);
  await w.fetch();
  expect(w.lock()).toMatch(/release = "v1.0.0"/);
  expect(w.lock().match(/platform = /g)).toHaveLength(2);
  routes["/2"] = reply(403, "", { "x-ratelimit-remaining": "0", "x-ratelimit-reset": "86400" });
  await expect(update(w.session())).rejects.toMatchObject({
    hints: expect.arrayContaining(["try again after 1970-01-02T00:00:00.000Z"]),
  });
  const secondary = JSON.stringify({ message: "You have exceeded a secondary rate limit." });
  routes["/2"] = reply(403, secondary, { "x-ratelimit-remaining": "9", "x-ratelimit-reset": "86400" });
  await expect(update(w.session())).rejects.toMatchObject({ hints: expect.arrayContaining(["try again in a minute"]) });
});

test("a fetched package can take no asset and no package for npm or pip from the user's disk", async () => {
  for (const rest of [
    '[assets]\na = { url = "file:///nowhere/key" }',
    '[assets]\na = { path = "../.." }',
    '[npm_dependencies]\na = "../x"',
    '[pypi_dependencies]\na = "@ file:///nowhere"',
  ]) {
    const w = world({ "leaf.tgz": tarball(library("demo/leaf", { rest })) });
    depend(w, '{ url = "file://../leaf.tgz" }');
    expect(await w.failure(dev)).toContain("`demo/leaf` is fetched, so it cannot take");
  }
});

test("an asset that others could not fetch, or whose address has a login, is not published", async () => {
  const w = world();
  const publish = (source) => {
    w.app({}, `[assets]\na = { ${source} }\n`);
    return publishedManifest(openProject(w.session()).package, {});
  };
  for (const source of ['url = "https://me:word@example.invalid/a"', 'url = "${A}/a"', 'path = "../a"']) {
    await expect(publish(source)).rejects.toThrow("others cannot fetch its asset `a`");
  }
  expect((await publish('path = "data"')).content.toString()).toContain('a = { path = "data" }');
});
