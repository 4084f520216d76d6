import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect } from "vitest";
import { httpServer } from "../support/http";
import { packageIndex } from "../support/index";
import { memoryCache } from "../support/registry";
import { lib, scenario, standIn, succeeds } from "./world";

/** A project with three dependencies, on a machine that uploads to `url`. */
function uploader({ box, toml }, url) {
  const index = packageIndex(box.index);
  const names = ["demo/one", "demo/two", "demo/three"];
  for (const name of names) index.add(name, "1.0.0");
  const app = box.project("app", {
    "elba.toml": toml("demo/app", lib("App"), Object.fromEntries(names.map((name) => [name, "1"]))),
    "src/App.idr": "module App\n",
  });
  return app.with({ env: { ELBA_CACHE_REMOTE: url, ELBA_CACHE_UPLOAD: "true", ELBA_JOBS: "1" } });
}

scenario(standIn, "a warm machine puts back whatever the server has lost, and nothing else", async (world) => {
  const { url, blobs, requests } = await memoryCache();
  const app = uploader(world, url);
  await succeeds(app, "build");
  const whole = new Map(blobs);
  const first = (area) => [...whole.keys()].find((path) => path.startsWith(area));
  for (const [damage, uploads] of [
    [() => {}, 0],
    [() => blobs.clear(), 6],
    [() => blobs.delete(first("/cas/")), 2],
    [() => blobs.set(first("/cas/"), Buffer.from("cut")), 2],
    [() => blobs.set(first("/ac/"), Buffer.from("junk")), 2],
  ]) {
    damage();
    requests.length = 0;
    app.remove("target");
    expect((await succeeds(app, "build")).stderr).not.toContain("warning");
    expect(blobs).toEqual(whole);
    expect(requests.filter(({ method }) => method === "PUT")).toHaveLength(uploads);
  }
});

for (const [refusal, refuse] of Object.entries({
  "413": (response) => response.writeHead(413).end(),
  "403": (response) => response.writeHead(403).end(),
  "cut off": (response) => response.destroy(),
})) {
  scenario(standIn, `one refused upload (${refusal}) is named, and does not stop the rest`, async (world) => {
    let refused;
    const server = await httpServer(({ method, url }, response) => {
      if (method !== "PUT") return response.writeHead(404).end();
      refused ??= url;
      return url === refused ? refuse(response) : response.writeHead(201).end();
    });
    const { stderr } = await succeeds(uploader(world, server.url), "build");
    expect(stderr.match(/^warning.*/gm)).toEqual([expect.stringMatching(`upload demo/\\w+ 1.0.0 to .*${refusal}`)]);
    expect(server.requests.filter(({ method, path }) => method === "PUT" && path.startsWith("/ac/"))).toHaveLength(2);
  });
}

for (const [fault, fail] of Object.entries({
  "a reset connection": (response) => response.socket.resetAndDestroy(),
  "a 502": (response) => response.writeHead(502).end(),
})) {
  scenario(standIn, `${fault} on the first try of every request loses no upload and no download`, async (world) => {
    const blobs = new Map();
    const tried = new Set();
    const server = await httpServer(({ method, url }, response, body) => {
      const isFirstTry = !tried.has(method + url);
      tried.add(method + url);
      if (isFirstTry) return fail(response);
      if (method === "PUT") blobs.set(url, body);
      response.writeHead(blobs.has(url) ? 200 : 404).end(method === "GET" ? blobs.get(url) : undefined);
    });
    const app = uploader(world, server.url);
    expect((await succeeds(app, "build")).stderr).not.toContain("warning");
    expect(blobs.size).toBe(6);
    tried.clear();
    app.remove("target");
    world.box.remove(world.box.cache);
    const { stderr } = await succeeds(app, "build");
    expect(stderr.match(/Restored .* from the shared cache/g)).toHaveLength(3);
    expect(stderr).not.toContain("warning");
  });
}

scenario(standIn, "a server that asks for a long wait is not waited for, and still gets the uploads", async (world) => {
  const server = await httpServer(({ method }, response) =>
    response.writeHead(method === "PUT" ? 201 : 503, { "retry-after": "50" }).end(),
  );
  expect((await succeeds(uploader(world, server.url), "build")).stderr).toContain("the server answered 503");
  expect(server.requests.map(({ method }) => method).sort()).toEqual([
    ...Array(3).fill("GET"),
    ...Array(6).fill("PUT"),
  ]);
});

scenario(standIn, "the login of a shared cache is in no bundle and in no file", async (world) => {
  const { url, blobs } = await memoryCache();
  const login = { ELBA_CACHE_TOKEN: "dummy-secret" };
  const app = uploader(world, url.replace("//", "//me:dummy-secret@")).with({ env: login });
  const { stderr } = await succeeds(app, "build", "-v");
  const bundles = [...blobs].filter(([path]) => path.startsWith("/cas/")).map(([, bundle]) => gunzipSync(bundle));
  const files = readdirSync(world.box.root, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
  expect(bundles.map((bundle) => bundle.includes("dummy-secret"))).toEqual([false, false, false]);
  expect(files.filter((file) => readFileSync(file).includes("dummy-secret"))).toEqual([]);
  expect(stderr).not.toContain("dummy-secret");
});
