/** No command holds a package's data file in memory. */
import { truncateSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { gitRepository } from "../support/git";
import { memoryCache } from "../support/registry";
import { checkout } from "../support/scratch";
import { lib, scenario, standIn, valueModule } from "./world";

const size = 256 * 2 ** 20;

function withData({ box, toml }) {
  const data = box.project("data", {
    "elba.toml": toml("demo/data", `datadir = "sets"\n${lib("Data")}`),
    "src/Data.idr": valueModule("Data", '"ProjectDir"'),
    "sets/large.bin": "",
  });
  truncateSync(data.file("sets/large.bin"), size);
  const preload = `--require ${JSON.stringify(join(checkout, "test/bench/peak-memory.cjs"))}`;
  const staysSmall = async (directory, ...words) => {
    const result = await directory.with({ env: { NODE_OPTIONS: preload, PEAK_FILE: box.file("peak") } }).elba(...words);
    expect(result.status, result.stderr).toBe(0);
    expect(Number(box.read("peak")), words.join(" ")).toBeLessThan(size);
    return result.stderr;
  };
  return { data, staysSmall };
}

scenario(standIn, "a package with a large data file is built, built again and packed", async (world) => {
  const { data, staysSmall } = withData(world);
  await staysSmall(data, "build");
  data.write("src/Data.idr", valueModule("Data", '"edited"'));
  await staysSmall(data, "build");
  await staysSmall(data, "package", "--no-verify");
});

scenario(standIn, "such a dependency is shared, exported, imported and vendored", async (world) => {
  const { box, toml } = world;
  const { data, staysSmall } = withData(world);
  const { url } = gitRepository({}, { path: data.path });
  const server = await memoryCache();
  const app = box.project("app", {
    "elba.toml": toml("demo/app", lib("App"), { "demo/data": { git: url } }),
    "src/App.idr": valueModule("App", '"app"', ["Data"]),
  });
  const sharing = app.with({ env: { ELBA_CACHE_REMOTE: server.url, ELBA_CACHE_UPLOAD: "true" } });
  expect(await staysSmall(sharing, "check")).not.toContain("warning");
  expect(server.blobs.size).toBe(2);
  await staysSmall(app, "cache", "export", "builds.tar");
  box.remove(join(box.cache, "build"));
  expect(await staysSmall(app, "cache", "import", "builds.tar")).toContain("1 compiled dependency");
  await staysSmall(app, "vendor");
});
