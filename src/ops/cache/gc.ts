/** `gc`. It reads no manifest and makes no request, so it works wherever the cache does. */
import { type Collection, findGarbage, removeItems } from "../../cache/collect";
import { withExclusiveCacheLock } from "../../session/cache-lock";
import type { Session } from "../../session/session";

export interface GcOptions {
  /** Remove what has gone unused for longer. By default 30 days, unless only a size is given. */
  readonly maxAgeSeconds?: number;
  /** Remove the least recently used until the cache is no larger. */
  readonly maxBytes?: number;
  readonly dryRun?: boolean;
}

const defaultAgeSeconds = 30 * 24 * 60 * 60;

export function collectGarbage(session: Session, options: GcOptions = {}): Promise<Collection> {
  const { maxBytes = Infinity, dryRun = false } = options;
  const maxAgeSeconds = options.maxAgeSeconds ?? (options.maxBytes === undefined ? defaultAgeSeconds : Infinity);
  const usedSince = Date.now() - maxAgeSeconds * 1000;
  return withExclusiveCacheLock(session, (cache) => {
    const collection = findGarbage(cache, { usedSince, maxBytes });
    if (!dryRun) removeItems(collection.garbage, session.signal);
    return collection;
  });
}
