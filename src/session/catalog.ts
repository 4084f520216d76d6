/** Lists the packages that a project could add, from its indices and its collection, with what is known of each. */
import { nameKey, type PackageName } from "../core/names";
import { formatDirect } from "../core/resolution";
import { formatVersion } from "../core/version";
import type { LaterCollection } from "../indices/collection";
import { listCollection, listIndex } from "../indices/listing";
import type { Query, Searchable } from "../indices/matching";
import { type ListedPackage, summarize, type Summarized } from "../indices/summaries";
import { makeFetcher } from "./fetcher";
import type { IndexReader, OpenIndex } from "./index-reader";
import type { Session } from "./session";

export interface CatalogPackage extends Searchable {
  /** The version of a collection's package is known only once the package has been read. */
  readonly version?: string;
  /** `index` is set for a package from an index. */
  readonly index?: string;
  /** `collection` and `source` are set for a package from a collection. */
  readonly collection?: string;
  readonly source?: string;
  /** This later collection has a newer commit. It is also the `collection` if the project's lacks the package. */
  readonly laterCollection?: string;
  /** The modules are undefined if the package has not been read. */
  readonly modules?: readonly string[];
}

export interface CatalogOptions {
  readonly offline: boolean;
  /** If this is true, the packages that have not been read yet are fetched. */
  readonly fetch: boolean;
  /** If a query is given, the modules are not needed, and packages that do not match may be left out. */
  readonly query?: Query;
  /** If this is given, later collections are read too, and it is told of each. */
  readonly onLater?: (later: LaterCollection) => void;
}

export async function readCatalog(
  session: Session,
  reader: IndexReader,
  options: CatalogOptions,
): Promise<CatalogPackage[]> {
  const catalog = new Catalog(session, options);
  const fromIndices = await reader.inIndices((index, { label }) => catalog.ofIndex(index, label));
  const entries = await reader.inCollection(async (collection) => {
    const listed = await listCollection(collection, session);
    const laterOnes = options.onLater === undefined ? [] : collection.later();
    const laterOf = (name: PackageName) => (laterOnes.length > 0 ? collection.laterWith(name)?.name : undefined);
    const found = listed.map((entry) => ({
      ...entry,
      collection: collection.name,
      laterCollection: laterOf(entry.name),
    }));
    const present = new Set((await collection.names()).map(nameKey));
    for (const later of laterOnes) {
      options.onLater?.(later);
      const names = (await later.index.names()).filter(
        (name) => !present.has(nameKey(name)) && laterOf(name) === later.name,
      );
      const added = await listCollection(later.index, { ...session, names });
      found.push(...added.map((entry) => ({ ...entry, collection: later.name, laterCollection: later.name })));
    }
    return found;
  });
  const fromCollection = (await catalog.summarize(entries, options.fetch)).map(({ listed, summary }) => {
    const { name, collection, laterCollection, source } = listed;
    const { version, description, keywords, modules } = summary ?? {};
    return { name, version, description, keywords, modules, collection, laterCollection, source: formatDirect(source) };
  });
  return [...fromIndices, ...fromCollection];
}

class Catalog {
  constructor(
    private readonly session: Session,
    private readonly options: CatalogOptions,
  ) {}

  summarize<Listed extends ListedPackage>(listed: readonly Listed[], fetch: boolean): Promise<Summarized<Listed>[]> {
    return summarize(listed, { ...makeFetcher(this.session, this.options.offline).options, fetch });
  }

  /** A description comes from the package's entry, or else from the registry, or else from the package itself. */
  async ofIndex(index: OpenIndex, label: string): Promise<CatalogPackage[]> {
    const { query, fetch } = this.options;
    const answer = this.isDefault(label) ? undefined : await this.askRegistry(index);
    const described = new Map(answer?.map((found) => [nameKey(found.name), found]));
    // A sparse index costs a request for each package, which the registry's answer saves.
    const isCandidate = (name: PackageName): boolean =>
      described.has(nameKey(name)) || query?.matches({ name }) === true;
    const names = answer && index.source.kind === "sparse" ? (await index.names()).filter(isCandidate) : undefined;
    const releases = (await listIndex(index, { ...this.session, names })).map((release) => {
      const { description, keywords } = described.get(nameKey(release.name)) ?? release.entry;
      return { ...release, description, keywords };
    });

    const unread = releases.filter(({ description }) => query === undefined || description === undefined);
    const results = await this.summarize(unread, fetch && !this.isDefault(label));
    const summaries = new Map(results.map(({ listed, summary }) => [listed, summary]));
    return releases.map((release) => {
      const summary = summaries.get(release);
      const { name, description = summary?.description, keywords = summary?.keywords, entry } = release;
      const version = formatVersion(entry.version);
      return { name, version, description, keywords, modules: summary?.modules, index: label };
    });
  }

  private async askRegistry({ registry }: OpenIndex): Promise<Searchable[] | undefined> {
    const { query, offline } = this.options;
    if (registry === undefined || query === undefined || offline) return undefined;
    const { searchRegistry } = await import("../registry/remote-search");
    return searchRegistry(registry, query, this.session);
  }

  /** The registry of the default index is gone, so every request to it would only make the user wait. */
  private isDefault(label: string): boolean {
    const { origins } = this.session.settings;
    return origins.some(({ key, origin }) => key === `indices.${label}` && origin.kind === "default");
  }
}
