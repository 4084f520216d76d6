/**
 * Implements `search --name` and `search --type`. elba reads the names of Idris 2 from its compiled files. Every other
 * search is the compiler's own, since Idris 1's files are unreadable, and only a compiler can tell whether a type fits.
 */
import { withTemporaryDirectory } from "../../cache/temporary";
import { type Listed, type ReplSearch, searchByType, searchIdris1ByName } from "../../compilers/repl-search";
import { unlessInvalid, UsageError } from "../../core/errors";
import { reportTask } from "../../core/events";
import { makeVersion } from "../../core/version";
import { printType, printWord } from "../../definitions/print";
import { openCache, withSharedCacheLock } from "../../session/cache-lock";
import {
  bestFirst,
  DefinitionSearch,
  type Match,
  type SearchedLibrary,
  type SplitName,
  splitName,
} from "../../session/definition-search";
import { requireReadable } from "../../session/definitions";
import type { ProjectOptions, Session } from "../../session/session";
import { librariesToSearch, type Searched } from "./searched-libraries";

export interface DefinitionSearchOptions extends ProjectOptions {
  readonly query: { readonly name: string } | { readonly type: string };
  readonly limit: number;
}

export interface FoundDefinition extends Listed {
  /** These two are missing for a name of Idris 1 whose namespace tells no module, such as a primitive. */
  readonly module?: string;
  readonly package?: string;
  /** Only the project's own private definitions are listed. Idris 1 does not tell which are. */
  readonly isPrivate?: true;
  /** The package is a built-in library that has to be made a dependency first. */
  readonly needsDependency?: true;
}

export interface FoundDefinitions {
  readonly definitions: readonly FoundDefinition[];
  /** Whether the limit has left any out. */
  readonly hasMore: boolean;
  /** The packages that were searched. */
  readonly searched: readonly string[];
}

export function searchDefinitions(
  session: Session,
  { query, limit, ...options }: DefinitionSearchOptions,
): Promise<FoundDefinitions> {
  if (("name" in query ? query.name : query.type).trim() === "") throw new UsageError("there is nothing to search for");
  if ("name" in query && /\s/.test(query.name.trim())) {
    throw new UsageError(`\`${query.name}\` is not one name`, { hints: ["`--type` searches by type"] });
  }
  return withSharedCacheLock(session, async () => {
    const searched = await librariesToSearch(session, options);
    const found =
      "name" in query
        ? await byName(session, searched, splitName(query.name))
        : await byType(session, searched, query.type);
    const definitions: FoundDefinition[] = [];
    for (const definition of found) if (definitions.push(definition) > limit) break;
    return {
      definitions: definitions.slice(0, limit),
      hasMore: definitions.length > limit,
      searched: [...new Set(librariesOf(searched).map((library) => library.package))],
    };
  });
}

function librariesOf({ built, installed }: Searched): SearchedLibrary[] {
  return [...built, ...installed];
}

function openSearch(session: Session, searched: Searched): DefinitionSearch {
  requireReadable(searched.compiler);
  return new DefinitionSearch(openCache(session), searched.compiler, librariesOf(searched));
}

async function byName(session: Session, searched: Searched, wanted: SplitName): Promise<Iterable<FoundDefinition>> {
  const { compiler } = searched;
  if (compiler.language === "idris2") return described(openSearch(session, searched).find(wanted));
  const listed = await askCompiler(session, searched, (search) =>
    searchIdris1ByName(compiler, search, wanted.word, session),
  );
  const matches = listed.map((definition) => ({ ...splitName(definition.name), definition }));
  return bestFirst(wanted, matches).map(({ definition }) => ({ ...definition, ...byNamespace(searched, definition) }));
}

/** Printing a type takes reading many modules, so each match is described only when it is asked for. */
function* described(matches: readonly Match[]): Generator<FoundDefinition> {
  for (const { library, module, namespace, open } of matches) {
    const entry = open();
    const isPrivate = entry?.read().visibility === "private";
    if (entry === undefined || (isPrivate && library.role !== "own")) continue;
    const name = namespace + printWord(entry.name);
    yield { name, type: printType(entry), ...origin(library, module), ...(isPrivate && { isPrivate }) };
  }
}

async function byType(session: Session, searched: Searched, type: string): Promise<FoundDefinition[]> {
  const listed = await askCompiler(session, searched, (search) =>
    searchByType(searched.compiler, search, type, session),
  );
  const everything = unlessInvalid(() => openSearch(session, searched).find(splitName("")));
  const names = new Map(everything?.toReversed().map((match) => [match.namespace + match.word, match]));
  const found = listed.map((definition) => {
    const { namespace, word } = splitName(definition.name);
    const match = names.get(namespace + word);
    return { ...definition, ...(match ? origin(match.library, match.module) : byNamespace(searched, definition)) };
  });
  // Idris 1 lists the best fits first, and Idris 2 has no order.
  if (searched.compiler.language === "idris1") return found;
  const packages = librariesOf(searched).map((library) => library.package);
  const position = ({ package: name = "" }: FoundDefinition): number => packages.indexOf(name);
  return found.sort((left, right) => position(left) - position(right) || left.name.localeCompare(right.name, "en"));
}

function askCompiler(
  session: Session,
  { compiler, built, installed }: Searched,
  ask: (search: ReplSearch) => Promise<Listed[]>,
): Promise<Listed[]> {
  const search = {
    modules: built.flatMap(({ modules }) => modules),
    libraries: built.map(({ package: name, directory }) => ({ name, directory, version: makeVersion([0]) })),
    installedLibraries: compiler.installedLibraries(installed.map((library) => library.package)),
  };
  return reportTask(session.report, "Searching", "with the compiler", () =>
    withTemporaryDirectory(openCache(session), (tempDirectory) => ask({ ...search, tempDirectory })),
  );
}

type Origin = Pick<FoundDefinition, "module" | "package" | "needsDependency">;

function origin(library: SearchedLibrary, module: string): Origin {
  return { module, package: library.package, ...(library.role === "available" && { needsDependency: true }) };
}

/** A compiler gives only a full name, so the module is taken to be the longest that the name starts with. */
function byNamespace(searched: Searched, { name }: Listed): Origin {
  const [longest] = librariesOf(searched)
    .flatMap((library) =>
      library.modules.filter((module) => name.startsWith(`${module}.`)).map((module) => ({ library, module })),
    )
    .sort((left, right) => right.module.length - left.module.length);
  return longest === undefined ? {} : origin(longest.library, longest.module);
}
