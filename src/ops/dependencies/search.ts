/**
 * Implements `search`, which matches package names. Nothing is downloaded, so even a package whose source is gone is
 * found.
 */
import { ElbaError } from "../../core/errors";
import { compareText, nameKey, type PackageName } from "../../core/names";
import { formatDirect } from "../../core/resolution";
import { formatVersion } from "../../core/version";
import { newestEntry } from "../../indices/newest";
import type { PackageIndex } from "../../indices/package-index";
import { withSharedCacheLock } from "../../session/cache-lock";
import { IndexReader, type IndexReaderOptions } from "../../session/index-reader";
import type { Session } from "../../session/session";

export interface SearchOptions extends IndexReaderOptions {
  /** The words that a name must all contain. */
  readonly words: readonly string[];
}

export interface SearchResult {
  readonly name: PackageName;
  /** `index` and `version` are set for a package from an index. */
  readonly index?: string;
  readonly version?: string;
  /** `collection` and `source` are set for a package from a collection. */
  readonly collection?: string;
  readonly source?: string;
}

/** Returns exact matches first, then names that start with the query, then the rest. */
export function search(session: Session, options: SearchOptions): Promise<SearchResult[]> {
  // A word need not be a valid name, but it is compared as names are: in lower case, with `_` as `-`.
  const words = options.words.flatMap((word) => word.split(/\s+/)).map((word) => nameKey(word as PackageName));
  const query = words.join("-");

  return withSharedCacheLock(session, async () => {
    const reader = new IndexReader(session, options);
    const fromIndices = await reader.inIndices(async (index, { label }): Promise<SearchResult[]> => {
      const packages = await findMatches(session, index, words);
      const newest = packages.map(newestEntry).filter((entry) => entry !== undefined);
      return newest.map(({ name, version }) => ({ name, version: formatVersion(version), index: label }));
    });
    const fromCollection = await reader.inCollection(async (collection): Promise<SearchResult[]> => {
      const packages = await findMatches(session, collection, words);
      return packages
        .flat()
        .map(({ name, source }) => ({ name, collection: collection.name, source: formatDirect(source) }));
    });
    reader.requireAnswer();
    return [...fromIndices, ...fromCollection].sort(
      (left, right) => rank(left.name, query) - rank(right.name, query) || compareText(left.name, right.name),
    );
  });
}

/** Returns the entries of each package whose name has all the `words`. A broken package is skipped with a warning. */
async function findMatches<Entry>(
  { report, signal }: Session,
  index: PackageIndex<Entry>,
  words: readonly string[],
): Promise<(readonly Entry[])[]> {
  const names = (await index.names()).filter((name) => words.every((word) => nameKey(name).includes(word)));
  const skip = (error: unknown): Entry[] => {
    if (!(error instanceof ElbaError) || signal.aborted) throw error;
    report({ type: "warning", message: error.message, place: error.place });
    return [];
  };
  return Promise.all(names.map((name) => index.entries(name).catch(skip)));
}

/** A lower rank is a better match. The query is compared with the name both with and without its group. */
function rank(name: PackageName, query: string): number {
  const key = nameKey(name);
  const spellings = [key, key.slice(key.indexOf("/") + 1)];
  if (spellings.includes(query)) return 0;
  return spellings.some((spelling) => spelling.startsWith(query)) ? 1 : 2;
}
