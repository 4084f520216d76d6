/**
 * Opens and locks the session's cache. Commands that use the cache share the lock, and those that delete from it hold
 * the lock alone.
 */
import { join } from "node:path";
import { Cache } from "../cache/cache";
import { listUnsafeRecords } from "../cache/contents";
import { isPermissionError, isReadOnly, remove } from "../system/fs/files";
import { withLock } from "../system/fs/lock";
import type { Session } from "./session";

export function openCache({ settings }: Pick<Session, "settings">): Cache {
  return new Cache(settings.directories.cache);
}

/**
 * Runs `work` while no process can delete from the cache. Calls may nest. If `work` has added to the cache, the cache
 * may trim itself afterwards.
 */
export async function withSharedCacheLock<T>(session: Session, work: () => Promise<T> | T): Promise<T> {
  const { report, signal } = session;
  const cache = openCache(session);
  if (isReadOnly(cache.directory)) return work();
  removeUnsafeRecords(cache);
  const { additions } = cache;
  const options = { report, signal, subject: "the cache", shared: true };
  const result = await withLock(join(cache.directory, "lock"), options, work);
  if (cache.additions > additions && session.settings.trimCache !== false) {
    await (await import("./trim-cache")).trimIfDue(session, cache);
  }
  return result;
}

/** Waits until no process uses the cache, and keeps all others out while `work` runs. */
export function withExclusiveCacheLock<T>(session: Session, work: (cache: Cache) => Promise<T> | T): Promise<T> {
  const { report, signal } = session;
  const cache = openCache(session);
  return withLock(join(cache.directory, "lock"), { report, signal, subject: "the cache" }, () => {
    removeUnsafeRecords(cache);
    return work(cache);
  });
}

/** Removes records in old formats that may hold passwords. The first command that can write to the cache does this. */
function removeUnsafeRecords(cache: Cache): void {
  try {
    for (const { path } of listUnsafeRecords(cache)) remove(path);
  } catch (error) {
    if (!isPermissionError(error)) throw error;
  }
}
