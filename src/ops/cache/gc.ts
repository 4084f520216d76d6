/** Implements `gc`, which removes unused entries from the cache. It reads no manifest and makes no network request. */
import { type GarbageReport, findGarbage, removeItems } from "../../cache/collect";
import { withExclusiveCacheLock } from "../../session/cache-lock";
import type { Session } from "../../session/session";

export interface GcOptions {
  /** Removes entries that have been unused for longer than this. The default is 30 days, unless `maxBytes` is given. */
  readonly maxAgeSeconds?: number;
  /** Removes the least recently used entries until the cache is no larger than this. */
  readonly maxBytes?: number;
  readonly dryRun?: boolean;
}

const defaultAgeSeconds = 30 * 24 * 60 * 60;

export function collectGarbage(session: Session, options: GcOptions = {}): Promise<GarbageReport> {
  const { maxBytes = Infinity, dryRun = false } = options;
  const maxAgeSeconds = options.maxAgeSeconds ?? (options.maxBytes === undefined ? defaultAgeSeconds : Infinity);
  const usedSince = Date.now() - maxAgeSeconds * 1000;
  return withExclusiveCacheLock(session, (cache) => {
    const collection = findGarbage(cache, { usedSince, maxBytes });
    if (!dryRun) removeItems(collection.garbage, session.signal);
    return collection;
  });
}
