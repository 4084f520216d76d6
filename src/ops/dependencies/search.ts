/** `search`, by name. No package is downloaded, so one whose source has gone is found like any other. */
import { ElbaError } from "../../core/errors";
import { compareText, nameKey, type PackageName, shortName } from "../../core/names";
import { formatDirect } from "../../core/resolution";
import { formatVersion } from "../../core/version";
import { newestEntry } from "../../indices/newest";
import type { PackageIndex } from "../../indices/package-index";
import { withSharedCacheLock } from "../../session/cache-lock";
import { IndexReader, type IndexReaderOptions } from "../../session/index-reader";
import type { Session } from "../../session/session";

export interface SearchOptions extends IndexReaderOptions {
  /** A name must hold every one of them. */
  readonly words: readonly string[];
}

export interface SearchResult {
  readonly name: PackageName;
  /** These two are for a package of an index. */
  readonly index?: string;
  readonly version?: string;
  /** These two are for a package of a collection. */
  readonly collection?: string;
  readonly source?: string;
}

/** Exact matches come first, then names that start with the query, then the rest. */
export function search(session: Session, options: SearchOptions): Promise<SearchResult[]> {
  const words = options.words.flatMap((word) => word.split(/\s+/)).map((word) => nameKey(word as PackageName));
  const query = words.join("-");
  const rank = ({ name }: SearchResult): number => {
    const spellings = [nameKey(name), shortName(nameKey(name) as string as PackageName)];
    return spellings.includes(query) ? 0 : spellings.some((spelling) => spelling.startsWith(query)) ? 1 : 2;
  };

  /** A broken entry hides only itself. */
  async function matches<Entry>(index: PackageIndex<Entry>): Promise<(readonly Entry[])[]> {
    const names = (await index.names()).filter((name) => words.every((word) => nameKey(name).includes(word)));
    const passOver = (error: unknown): Entry[] => {
      if (!(error instanceof ElbaError) || session.signal.aborted) throw error;
      session.report({ type: "warning", message: error.message, place: error.place });
      return [];
    };
    return Promise.all(names.map((name) => index.entries(name).catch(passOver)));
  }

  return withSharedCacheLock(session, async () => {
    const reader = new IndexReader(session, options);
    const indexed = await reader.inIndices(async (index, { label }) =>
      (await matches(index))
        .flatMap((entries) => newestEntry(entries) ?? [])
        .map(({ name, version }): SearchResult => ({ name, version: formatVersion(version), index: label })),
    );
    const collected = await reader.inCollection(async (collection) =>
      (await matches(collection))
        .flat()
        .map(({ name, source }): SearchResult => ({ name, collection: collection.name, source: formatDirect(source) })),
    );
    reader.requireAnswer();
    return [...indexed, ...collected].sort(
      (left, right) => rank(left) - rank(right) || compareText(left.name, right.name),
    );
  });
}
