/** Implements `cache export` and `cache import`, which move compiled dependencies between machines in one file. */
import { basename, dirname, resolve } from "node:path";
import { exportBundles, importBundles, type Imported } from "../../build/remote-cache/transfer";
import { ElbaError } from "../../core/errors";
import { openCache, withSharedCacheLock } from "../../session/cache-lock";
import type { ProjectOptions, Session } from "../../session/session";
import { isFile, listDirectory } from "../../system/fs/files";

export interface ExportOptions {
  readonly file: string;
  /** Exports only what this project and its tests need, after building it. By default the whole cache is exported. */
  readonly project?: ProjectOptions;
}

/** Returns the number of compiled dependencies that were exported. */
export function exportCache(session: Session, { file, project }: ExportOptions): Promise<number> {
  const cache = openCache(session);
  const area = cache.path("build", "");
  return withSharedCacheLock(session, async () => {
    let keys = listDirectory(area).map(({ name }) => name);
    if (project !== undefined) {
      const { buildProject } = await import("../build/build-project");
      const { cacheEntries } = await buildProject(session, { ...project, goal: "dependencies", tests: [] });
      keys = cacheEntries.filter((entry) => dirname(entry) === area).map((entry) => basename(entry));
    }
    return exportBundles(cache, keys.sort(), resolve(session.cwd, file), session.signal);
  });
}

/** Adds the builds in a file that `exportCache` wrote to the cache. */
export function importCache(session: Session, file: string): Promise<Imported> {
  const { cwd, settings, signal } = session;
  const path = resolve(cwd, file);
  if (!isFile(path)) throw new ElbaError(`there is no file \`${path}\``, { hints: ["check the path"] });
  const cache = openCache(session);
  return withSharedCacheLock(session, () => importBundles(cache, path, { limits: settings.limits, signal }));
}
