/** The lock on the whole cache: shared by all that read it, exclusive for the few that delete from it. */
import { accessSync, constants } from "node:fs";
import { join } from "node:path";
import { Cache } from "../cache/cache";
import { errorCode } from "../core/errors";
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

function isReadOnly(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return false;
  } catch (error) {
    return ["EACCES", "EROFS", "EPERM"].includes(errorCode(error) ?? "");
  }
}
