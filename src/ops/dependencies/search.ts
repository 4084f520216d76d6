/**
 * Implements `search`, which finds packages by name, description and keyword, or by a module. A search for words
 * downloads no package unless it is asked to, so even a package whose source is gone is found by its name.
 */
import { UsageError } from "../../core/errors";
import type { PackageName } from "../../core/names";
import { nearestModules } from "../../core/suggest";
import type { LaterCollection } from "../../indices/collection";
import { Query } from "../../indices/matching";
import { isModuleName } from "../../manifest/source/modules";
import { withSharedCacheLock } from "../../session/cache-lock";
import { type CatalogPackage, readCatalog } from "../../session/catalog";
import { IndexReader, type IndexReaderOptions } from "../../session/index-reader";
import type { Session } from "../../session/session";
import { reportLater } from "./later";

export interface SearchOptions extends IndexReaderOptions {
  /** Each of these words must be in the name, the description or the keywords. */
  readonly words: readonly string[];
  /** Only the packages that have this module are found. Those that have not been read yet are fetched. */
  readonly module?: string;
  /** Fetches the packages that have not been read yet, so that their descriptions are searched too. */
  readonly fetch?: boolean;
}

export interface SearchResult extends Omit<CatalogPackage, "modules"> {
  /** This is true for a library that is installed with the compiler. Only a search for a module finds one. */
  readonly installed?: boolean;
}

/** Returns the best matches first: by name, then by keyword, then by description. */
export function search(session: Session, options: SearchOptions): Promise<SearchResult[]> {
  const { module, offline = false } = options;
  if (module !== undefined) checkModuleName(module);
  const query = new Query(options.words.join(" "));
  const fetch = options.fetch === true || module !== undefined;

  return withSharedCacheLock(session, async () => {
    const reader = new IndexReader(session, options);
    const laterOnes: LaterCollection[] = [];
    const onLater = (later: LaterCollection): void => void laterOnes.push(later);
    const catalog = await readCatalog(session, reader, { offline, fetch, query: module ? undefined : query, onLater });
    const installed = module === undefined ? [] : await installedWith(reader, module);
    if (installed.length === 0) reader.requireAnswer();
    if ((offline || !fetch) && (module !== undefined || query.words.length > 0)) noteUnread(session, catalog, module);

    const hasModule = ({ modules }: CatalogPackage): boolean => module === undefined || !!modules?.includes(module);
    const listed = catalog.filter(hasModule).map((found) => ({ ...found, modules: undefined }));
    if (module !== undefined && installed.length + listed.length === 0) noteNearModules(session, catalog, module);
    const results = [installed, listed].flatMap((group) =>
      query.sort<SearchResult>(group.filter((each) => query.matches(each))),
    );
    for (const later of laterOnes) noteLater(session, later, results);
    return results;
  });
}

function noteLater({ report }: Session, later: LaterCollection, results: readonly SearchResult[]): void {
  const offered = results.filter(({ laterCollection }) => laterCollection === later.name);
  const [first, second] = offered;
  if (first === undefined) return;
  const added = offered.filter(({ collection }) => collection === later.name).length;
  const parts = [
    ...(added > 0 ? [`${added} of these that your collection lacks`] : []),
    ...(added < offered.length ? [`a newer commit of ${offered.length - added} of these`] : []),
  ];
  reportLater(report, later, parts.join(", and "), second === undefined ? first.name : undefined);
}

function checkModuleName(module: string): void {
  const meant = module.replace(/^import\s+|\.l?idr$/g, "").replace(/[\\/]/g, ".");
  if (isModuleName(module) && meant === module) return;
  throw new UsageError(`\`${module}\` is not the name of a module`, {
    hints: [`write it as an import does, such as \`${isModuleName(meant) ? meant : "Data.List"}\``],
  });
}

async function installedWith(reader: IndexReader, module: string): Promise<SearchResult[]> {
  const library = (await reader.compiler())?.libraryWith(module);
  return library === undefined ? [] : [{ name: library as PackageName, installed: true }];
}

/** Tells the user that the search was incomplete, since an empty result would otherwise mislead. */
function noteUnread({ report }: Session, catalog: readonly CatalogPackage[], module: string | undefined): void {
  const unread = catalog.filter(({ collection, modules }) => collection !== undefined && modules === undefined);
  if (unread.length === 0) return;
  const packages = `${unread.length} of the collection's packages`;
  const subject =
    module === undefined
      ? `the descriptions of ${packages}; \`--fetch\` downloads them`
      : `the modules of ${packages}; a search without \`--offline\` downloads them`;
  report({ type: "status", verb: "Skipped", subject });
}

function noteNearModules({ report }: Session, catalog: readonly CatalogPackage[], module: string): void {
  const known = catalog.flatMap(({ modules = [] }) => modules);
  const similar = known.filter((name) => `.${name}.`.toLowerCase().includes(`.${module}.`.toLowerCase()));
  const near = [...new Set([...nearestModules(module, known), ...similar.sort()])].slice(0, 5);
  if (near.length > 0) report({ type: "status", verb: "Similar", subject: near.join(", ") });
}
