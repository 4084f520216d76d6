import { randomBytes } from "node:crypto";
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { walkFiles } from "../../../src/system/fs/walk";
import { tarball } from "../../support/archive";
import { registryIn, release } from "../../support/registry";
import { sandbox } from "../../support/sandbox";

const top = "/packages/demo/a/1.0.0/docs/";

async function withRelease(options = {}) {
  const box = sandbox();
  const registry = await registryIn(box, options);
  await registry.upload(release("demo/a"));
  const send = (files) => registry.uploadDocs("demo/a/1.0.0", tarball(files));
  const get = (path, headers = {}) => fetch(registry.url + path, { headers });
  return { ...registry, box, send, get };
}

test("every file of the documentation is sent in a sandbox, and none lies where a static server looks", async () => {
  const { box, send, get } = await withRelease();
  const types = {
    "index.html": "text/html; charset=utf-8",
    "docs/Données.html": "text/html; charset=utf-8",
    "a.js": "text/javascript; charset=utf-8",
    "a.css": "text/css; charset=utf-8",
    "a.svg": "image/svg+xml",
    "a.xhtml": "text/plain; charset=utf-8",
  };
  const publicFiles = walkFiles(box.file("store/public"));
  expect((await send(Object.keys(types).map((path) => [`site/${path}`, path]))).status).toBe(200);
  for (const [path, type] of Object.entries(types)) {
    const response = await get(top + path);
    expect([await response.text(), response.headers.get("content-type")]).toEqual([path, type]);
    expect(response.headers.get("content-security-policy")).toMatch(/^sandbox allow-scripts; default-src 'none';/);
    expect(response.headers.get("x-content-type-options")).toBe("nosniff");
  }
  expect(walkFiles(box.file("store/public"))).toEqual(publicFiles);
});

test("a directory, a missing slash and `latest` lead to a page, and nothing leads out", async () => {
  const { url, send, get, upload } = await withRelease();
  await send({ "index.html": "front", "inner/index.html": "inner" });
  for (const [path, address, text] of [
    ["/packages/demo/a/1.0.0/docs", top, "front"],
    [`${top}inner`, `${top}inner/`, "inner"],
    ["/packages/demo/a/latest/docs", top, "front"],
    ["/packages/demo/a/latest/docs/inner/index.html", `${top}inner/index.html`, "inner"],
  ]) {
    const response = await get(path);
    expect([response.url, await response.text()]).toEqual([url + address, text]);
  }
  for (const path of ["absent.html", "index.html/", "..%2F..%2Fregistry.toml", "%00", "%ff"]) {
    expect([path, (await get(top + path)).status]).toEqual([path, 404]);
  }
  await upload(release("demo/a", "2.0.0"));
  expect(await (await get("/packages/demo/a/latest/docs/")).text()).toContain("no documentation of demo/a 2.0.0");
});

test("a package's page links to the documentation of each version that has any", async () => {
  const { send, upload, uploadDocs, text } = await withRelease();
  const linked = async (path) => Array.from((await text(path)).matchAll(/([^/]+)\/docs\/"/g), ([, version]) => version);
  expect(await linked("/packages/demo/a")).toEqual([]);
  await send({ "index.html": "" });
  for (const version of ["1.1.0", "1.2.0"]) await upload(release("demo/a", version));
  await uploadDocs("demo/a/1.2.0", tarball({ "index.html": "" }));
  expect(await linked("/packages/demo/a")).toEqual(["1.2.0", "1.2.0", "1.0.0"]);
  expect(await linked("/packages/demo/a/1.1.0")).toEqual(["1.2.0", "1.0.0"]);
});

test("documentation that is replaced or deleted changes at once, also for a reader who has it", async () => {
  const { box, send, get } = await withRelease();
  await send({ "index.html": "first", "old.html": "" });
  const { headers } = await get(top);
  const known = { "if-none-match": headers.get("etag") };
  expect([headers.get("cache-control"), (await get(top, known)).status]).toEqual(["no-cache", 304]);
  await send({ "index.html": "later" });
  expect([await (await get(top, known)).text(), (await get(`${top}old.html`)).status]).toEqual(["later", 404]);
  box.remove("store/docs/demo/a/1.0.0.tar.gz");
  expect((await get(top)).status).toBe(404);
});

test("an upload that is refused says why, and leaves the documentation as it was", async () => {
  const { box, directory, send, uploadDocs, text } = await withRelease({ maxUploadBytes: 200_000 });
  await send({ "index.html": "kept" });
  const page = tarball({ "index.html": "" });
  const large = tarball({ "index.html": randomBytes(200_000) });
  const otherToken = (await box.elba("registry", "token", directory, "--group", "other")).stdout.trim();
  const link = { type: "SymbolicLink", linkpath: "../../../registry.toml" };
  const route = "demo/a/1.0.0";
  for (const [response, status, reason] of [
    [await uploadDocs(route, page, "unknown"), 401, "unknown or revoked"],
    [await uploadDocs(route, page, otherToken), 403, "for the group `other`"],
    [await uploadDocs("demo/a/2.0.0", page), 404, "2.0.0 is not published"],
    [await uploadDocs(route, large), 413, "limit of 200000 bytes"],
    [await uploadDocs(route, new Blob([large]).stream()), 413, "limit of 200000 bytes"],
    [await uploadDocs(route, "<html>"), 400, "cannot unpack"],
    [await send({ "index.html": Buffer.alloc(2_000_001) }), 400, "more than 2000000 bytes"],
    [await send(Array(20_001).fill(["index.html", ""])), 400, "more than 20000 entries"],
    [await send({ "other.html": "" }), 400, "no `index.html`"],
    [await send({ "index.html": "", "../a": "" }), 400, "leads out of it"],
    [await send({ "index.html": "", "a.html": link }), 400, "leads to no place inside it"],
  ]) {
    expect([response.status, (await response.json()).error]).toEqual([status, expect.stringContaining(reason)]);
  }
  expect(walkFiles(box.file("store/tmp"))).toEqual([]);
  expect(readdirSync(box.file("store/docs/demo/a"))).toEqual(["1.0.0.tar.gz"]);
  expect(await text(top)).toBe("kept");
});
