import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { readTree } from "../unit/sources/setting";
import { elbaScript, manifest, sandbox } from "./sandbox";

/**
 * Runs `elba fetch` in a new project with one asset: the archive `bytes`, or the keys in `source`. Gives the outcome
 * with the project, the text of its lockfile and the asset's `files`, which are absent if nothing reached the cache.
 */
export async function fetchAsset({
  bytes = "",
  source = 'url = "file://../download.tar"',
  env = {},
  flags = [],
  addressSpaceKilobytes = undefined,
  box = sandbox(),
}) {
  box.write("download.tar", bytes);
  const text = manifest("demo/app", `language = "idris2"\n[assets]\ndata = { ${source} }`);
  const app = box.project("app", { "elba.toml": text }).with({ env });
  const limit = addressSpaceKilobytes === undefined ? "" : `ulimit -v ${addressSpaceKilobytes} && `;
  const outcome = await app.run("sh", "-c", `${limit}exec "$@"`, "sh", process.execPath, elbaScript, "fetch", ...flags);
  const sources = join(box.cache, "src");
  const [entry] = existsSync(sources) ? readdirSync(sources) : [];
  const files = entry && readTree(join(sources, entry, "files"));
  return { ...outcome, app, files, lock: app.exists("elba.lock") ? app.read("elba.lock") : "" };
}
