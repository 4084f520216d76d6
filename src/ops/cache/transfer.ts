/** `cache export` and `cache import`. */
import { basename, dirname, resolve } from "node:path";
import { exportBundles, importBundles, type Imported } from "../../build/remote-cache/transfer";
import { Cache } from "../../cache/cache";
import { ElbaError } from "../../core/errors";
import { withSharedCacheLock } from "../../session/cache-lock";
import type { ProjectOptions, Session } from "../../session/session";
import { isFile, listDirectory } from "../../system/fs/files";

export interface ExportOptions {
  readonly file: string;
  /** Takes only what this project and its tests need, and builds that first. By default the whole cache is taken. */
  readonly project?: ProjectOptions;
}

/** Gives the number of compiled dependencies in the file. */
export function exportCache(session: Session, { file, project }: ExportOptions): Promise<number> {
  const cache = new Cache(session.settings.directories.cache);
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

export function importCache(session: Session, file: string): Promise<Imported> {
  const { cwd, settings, signal } = session;
  const path = resolve(cwd, file);
  if (!isFile(path)) throw new ElbaError(`there is no file \`${path}\``, { hints: ["check the path"] });
  const cache = new Cache(settings.directories.cache);
  return withSharedCacheLock(session, () => importBundles(cache, path, { limits: settings.limits, signal }));
}
