/**
 * Finds definitions by name in compiled Idris 2 modules, for `search` and for the hint about an undefined name.
 *
 * Reading every module of the built-in libraries is slow, and decoding every definition is slower still. So the cache
 * keeps just the names in each module, and a definition is decoded only when a caller gets to its match.
 */
import type { Cache } from "../cache/cache";
import { markUsed } from "../cache/use";
import type { Compiler } from "../compilers/compiler";
import { asText } from "../compilers/idris2/ttc/reader";
import { compareText } from "../core/names";
import { elbaVersion } from "../core/release";
import { type Entry, memoized, Model, Module, type ModuleGroup } from "../definitions/model";
import { builtinNames } from "../resolve/builtin";
import { readState, writeCacheFile } from "../system/fs/files";
import { statKeyOf } from "../system/fs/stat-key";
import { hashFields } from "../system/hash";
import { listModules } from "./definitions";

export interface SearchedLibrary {
  readonly package: string;
  /** The library directory that holds the outputs. */
  readonly directory: string;
  readonly modules: readonly string[];
  /** An `available` library is installed with the compiler, but has to be made a dependency before it is imported. */
  readonly role: "own" | "dependency" | "available";
}

/** A name, apart from its namespace. An operator has no brackets here, and a field has no dot. */
export interface SplitName {
  /** This has a dot after each part, or is empty. */
  readonly namespace: string;
  readonly word: string;
}

export interface Match extends SplitName {
  readonly library: SearchedLibrary;
  readonly module: string;
  /** Reads the module and all that it imports. Returns undefined for a hole, or for what the compiler has made up. */
  readonly open: () => Entry | undefined;
}

export function splitName(name: string): SplitName {
  const [, namespace = "", rest = ""] = /^((?:\p{Lu}[\p{L}\p{N}_']*\.(?=.))*)(.*)$/su.exec(name.trim()) ?? [];
  return { namespace, word: rest.replace(/^\((.+)\)$/, "$1").replace(/^\.(?=\p{L})/u, "") };
}

/** Returns how well a name matches, from 0 for exactly, or undefined if it does not match. */
function distance(wanted: SplitName, { namespace, word }: SplitName): number | undefined {
  const [lower, lowerWanted] = [word.toLowerCase(), wanted.word.toLowerCase()];
  if (!lower.includes(lowerWanted) || !`.${namespace}`.includes(`.${wanted.namespace}`)) return undefined;
  return [word === wanted.word, lower === lowerWanted, lower.startsWith(lowerWanted), true].indexOf(true);
}

/** Returns the names that match, best first. Those that match equally well stay in their order. */
export function bestFirst<T extends SplitName>(wanted: SplitName, names: readonly T[]): T[] {
  return names
    .flatMap((name) => {
      const rank = distance(wanted, name);
      return rank === undefined ? [] : { name, rank };
    })
    .sort((left, right) => left.rank - right.rank)
    .map(({ name }) => name);
}

/** The compiler's own API and its `papers` are large, and few projects could use what they define. */
const searchedOnlyIfUsed = ["idris2", "papers"];

/** Returns the installed libraries in `used`, and then the other built-in ones that are not replaced by a package. */
export function installedToSearch(
  compiler: Compiler,
  used: readonly string[],
  packages: readonly string[],
): SearchedLibrary[] {
  const inUse = new Set(["prelude", "base", ...used]);
  const others = builtinNames[compiler.language].filter((name) => ![...searchedOnlyIfUsed, ...packages].includes(name));
  const names = [...new Set([...inUse, ...others])].filter((name) => compiler.installed.has(name));
  const position = ({ name }: { readonly name: string }): number =>
    names.includes(name) ? names.indexOf(name) : names.length;
  return compiler
    .installedLibraries(names)
    .sort((left, right) => position(left) - position(right))
    .map(({ name, directory }) => ({
      package: name,
      directory,
      modules: compiler.modulesIn(name).sort(compareText),
      role: inUse.has(name) ? "dependency" : "available",
    }));
}

/** The stat key of a module's compiled file, and the namespace and the word of each name that it defines. */
type StoredModule = readonly [statKey: string, names: readonly (readonly [namespace: string, word: string])[]];

const format = 1;

export class DefinitionSearch {
  private readonly model = new Model();
  private readonly groups = new Map<SearchedLibrary, ModuleGroup>();
  private names: Match[] | undefined;

  /** A module's imports are looked for in its own library, and then in each of `libraries`. */
  constructor(
    private readonly cache: Cache,
    compiler: Compiler,
    libraries: readonly SearchedLibrary[],
  ) {
    const dependencies: ModuleGroup[] = [];
    for (const library of libraries) {
      const modules = listModules(compiler, library.directory, library.directory);
      const group = { package: library.package, isBuiltIn: false, modules: () => modules, dependencies };
      dependencies.push(group);
      this.groups.set(library, group);
    }
  }

  /** Returns the names that match, best first, and otherwise in the order of the libraries. */
  find(wanted: SplitName): Match[] {
    this.names ??= [...this.groups].flatMap(([library, group]) => this.namesIn(library, group));
    return bestFirst(wanted, this.names);
  }

  private namesIn(library: SearchedLibrary, group: ModuleGroup): Match[] {
    const file = this.cache.path("meta", `names/${hashFields(elbaVersion, library.directory)}.json`);
    const stored = new Map(readState(file, format) as [string, StoredModule][] | undefined);
    const current = new Map<string, StoredModule>();
    const found: Match[] = [];
    for (const module of library.modules) {
      const files = group.modules().get(module);
      if (files === undefined) continue;
      const statKey = statKeyOf(files.compiled);
      let known = stored.get(module);
      if (known?.[0] !== statKey) known = [statKey, namesOf(new Module(this.model, group, module, files))];
      current.set(module, known);
      for (const [namespace, word] of known[1]) {
        const open = () => writtenEntry(this.model.moduleOf(group, module, files), namespace + word);
        found.push({ library, module, namespace, word, open });
      }
    }
    if ([...current].every(([module, known]) => stored.get(module) === known)) markUsed(file);
    else writeCacheFile(file, format, [...current]);
    return found;
  }
}

function namesOf(module: Module): StoredModule[1] {
  return [...nameableEntries(module).values()].map(({ name }) => [asText(name.namespace), asText(name.word ?? "")]);
}

function writtenEntry(module: Module, fullName: string): Entry | undefined {
  const entry = nameableEntries(module).get(fullName);
  const definition = entry?.read();
  return definition?.kind === "hole" || definition?.isSpecialisation === true ? undefined : entry;
}

/**
 * Returns the definitions that a source can name, by their full names. A field has a prefix and a postfix form, and
 * counts once. A module also stores the definitions of others that it changes, as with `%hide`, and those are left out.
 */
const nameableEntries = memoized(({ entries, compiled }: Module): Map<string, Entry> => {
  const found = new Map<string, Entry>();
  for (const entry of entries) {
    const { id, namespace, word, isPlain } = entry.name;
    if (word === undefined || !isPlain || !namespace.startsWith(compiled.namespace)) continue;
    const fullName = asText(namespace + word);
    if (!found.has(fullName) || id === namespace + word) found.set(fullName, entry);
  }
  return found;
});
