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
    let uploads = 0;
    const server = await httpServer(({ method }, response) => {
      if (method !== "PUT") return response.writeHead(404).end();
      uploads += 1;
      return uploads === 1 ? refuse(response) : response.writeHead(201).end();
    });
    const { stderr } = await succeeds(uploader(world, server.url), "build");
    expect(stderr.match(/^warning.*/gm)).toEqual([expect.stringMatching(`upload demo/\\w+ 1.0.0 to .*${refusal}`)]);
    expect(server.requests.filter(({ method, path }) => method === "PUT" && path.startsWith("/ac/"))).toHaveLength(2);
  });
}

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
