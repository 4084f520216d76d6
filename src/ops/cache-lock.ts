/** The lock on the whole cache: shared by all that read it, exclusive for the few that delete from it. */
import { join } from "node:path";
import { Cache } from "../cache/cache";
import { isReadOnly } from "../system/files";
import { withLock } from "../system/lock";
import type { Session } from "./session";

/** Nothing leaves the cache while `work` runs. These calls may nest. */
export async function usingCache<T>({ settings, report, signal }: Session, work: () => Promise<T> | T): Promise<T> {
  const folder = settings.directories.cache;
  if (isReadOnly(folder)) return work();
  return withLock(join(folder, "lock"), { report, signal, subject: "the cache", shared: true }, work);
}

/** Waits until nobody uses the cache, and keeps everybody out while `work` runs. */
export function owningCache<T>(
  { settings, report, signal }: Session,
  work: (cache: Cache) => Promise<T> | T,
): Promise<T> {
  const folder = settings.directories.cache;
  return withLock(join(folder, "lock"), { report, signal, subject: "the cache" }, () => work(new Cache(folder)));
}
