/** The lock on the whole cache: shared by all that read it, exclusive for the few that delete from it. */
import { join } from "node:path";
import { Cache } from "../cache/cache";
import { listUnsafeRecords } from "../cache/contents";
import { isReadOnly, isRefusal, remove } from "../system/fs/files";
import { withLock } from "../system/fs/lock";
import type { Session } from "./session";

/** Nothing leaves the cache while `work` runs. These calls may nest. */
export async function withSharedCacheLock<T>(
  { settings, report, signal }: Session,
  work: () => Promise<T> | T,
): Promise<T> {
  const directory = settings.directories.cache;
  if (isReadOnly(directory)) return work();
  removeUnsafeRecords(new Cache(directory));
  return withLock(join(directory, "lock"), { report, signal, subject: "the cache", shared: true }, work);
}

/** Waits until nobody uses the cache, and keeps everybody out while `work` runs. */
export function withExclusiveCacheLock<T>(
  { settings, report, signal }: Session,
  work: (cache: Cache) => Promise<T> | T,
): Promise<T> {
  const directory = settings.directories.cache;
  const cache = new Cache(directory);
  return withLock(join(directory, "lock"), { report, signal, subject: "the cache" }, () => {
    removeUnsafeRecords(cache);
    return work(cache);
  });
}

/** These records may hold passwords, so the first command that can write to the cache removes them. */
function removeUnsafeRecords(cache: Cache): void {
  try {
    for (const { path } of listUnsafeRecords(cache)) remove(path);
  } catch (error) {
    if (!isRefusal(error)) throw error;
  }
}
