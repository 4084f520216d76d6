/** Lists the packages of a collection or an index, each with its source. A broken entry is skipped with a warning. */
import { ElbaError } from "../core/errors";
import type { Report } from "../core/events";
import type { PackageName } from "../core/names";
import type { PackEntry } from "../manifest/pack/pack";
import type { CollectionIndex } from "./collection";
import type { IndexEntry } from "./entries";
import type { JsonIndex } from "./json-index";
import { newestEntry } from "./newest";
import type { ListedPackage } from "./summaries";

export interface ListingOptions {
  readonly report: Report;
  readonly signal: AbortSignal;
  /** Only the packages with these names are listed. The default is all of them. */
  readonly names?: readonly PackageName[];
}

export interface ListedRelease extends ListedPackage {
  readonly entry: IndexEntry;
}

export async function listCollection(collection: CollectionIndex, options: ListingOptions): Promise<PackEntry[]> {
  return listEach(options.names ?? (await collection.names()), options, (name) => collection.entries(name));
}

/** Lists the newest release of each package. A package whose releases are all yanked is left out. */
export async function listIndex(index: JsonIndex, options: ListingOptions): Promise<ListedRelease[]> {
  return listEach(options.names ?? (await index.names()), options, async (name) => {
    const entry = newestEntry(await index.entries(name));
    return entry === undefined ? [] : [{ name: entry.name, source: index.locate(entry), entry }];
  });
}

async function listEach<Listed>(
  names: readonly PackageName[],
  { report, signal }: ListingOptions,
  list: (name: PackageName) => Promise<readonly Listed[]>,
): Promise<Listed[]> {
  const skip = (error: unknown): Listed[] => {
    if (!(error instanceof ElbaError) || signal.aborted) throw error;
    report({ type: "warning", message: error.message, place: error.place });
    return [];
  };
  return (await Promise.all(names.map((name) => list(name).catch(skip)))).flat();
}
