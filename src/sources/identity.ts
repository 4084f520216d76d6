/** The names of sources in the cache. Credentials and spelling do not affect a name, so no name can leak a secret. */
import type { Cache } from "../cache/cache";
import type { FetchedKind, Pinned, Requested } from "../core/sources";
import { hashFields } from "../system/hash";
import { pinRulesOf } from "./pins";

/**
 * Raise a number when a change to elba makes the same source give other files than before. In git's first layout, the
 * user's settings could turn a link into a text file.
 */
const layouts: Readonly<Record<FetchedKind, number>> = { git: 2, tar: 1 };

/** Returns the name of a pinned source's content. */
export function contentId(pinned: Pinned<FetchedKind>): string {
  return idInLayout(layouts[pinned.kind], pinned);
}

/** Returns the name under which the cache remembers facts about a commit. Those outlast a change of layout. */
export function commitId(url: string, commit: string): string {
  return idInLayout(1, { kind: "git", url, commit });
}

function idInLayout(layout: number, pinned: Pinned<FetchedKind>): string {
  const rules = pinRulesOf(pinned);
  return hashFields(layout, pinned.kind, [...rules.contentFields(pinned), ...rules.variant(pinned)]).slice(0, 32);
}

/** Returns the name under which the cache remembers the last pin of a request. */
export function requestId(requested: Requested<FetchedKind>): string {
  return hashFields(requested.kind, pinRulesOf(requested).requestFields(requested)).slice(0, 32);
}

/** Looks in both areas of the cache, so that a source which holds both an index and a package is fetched once. */
export function findCheckout(cache: Cache, pinned: Pinned<FetchedKind>): string | undefined {
  return cache.find("src", contentId(pinned)) ?? cache.find("indices", contentId(pinned));
}
