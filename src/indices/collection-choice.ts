/**
 * Chooses the pack collection that suits a compiler. There are over a thousand, named by date. Each starts with its
 * `[idris2]` table, so only its first bytes are read.
 */
import { closeSync, openSync, readSync } from "node:fs";
import { join } from "node:path";
import { unlessInvalid } from "../core/errors";
import { formatLanguage, type Language } from "../core/language";
import { compareVersions, formatVersion, parseLooseVersion, type Version } from "../core/version";
import { listDirectory } from "../system/fs/files";
import { readText } from "../system/text/text";
import { movingCollection } from "./package-index";

export interface CompilerRelease {
  readonly version: Version;
  /** The commit is abbreviated. Only a compiler that was built between releases has one. */
  readonly commit?: string;
}

export interface CollectionChoice {
  readonly name: string;
  /** This is true if the collection was made for this exact compiler, and not only for its version. */
  readonly exact: boolean;
}

/** A collection names the compiler that it is for by its commit, and usually by its version too. */
export type Target = Partial<CompilerRelease>;

const headBytes = 512;

/** Returns the names of the collections, from the oldest to the newest. */
export function listCollections(tree: string): string[] {
  const names = listDirectory(join(tree, "collections"))
    .map(({ name }) => /^([^.].*)\.toml$/.exec(name)?.[1])
    .filter((name) => name !== undefined);
  return [...names.filter((name) => name === movingCollection), ...names.filter((name) => name !== movingCollection)];
}

export function collectionFile(tree: string, name: string): string {
  return join(tree, "collections", `${name}.toml`);
}

/** The `preferred` collection wins if it was made for the compiler's version. */
export function chooseCollection(
  tree: string,
  compiler: CompilerRelease,
  preferred?: string,
): CollectionChoice | undefined {
  const { commit } = compiler;
  const all = listCollections(tree).map((name) => ({ name, target: readTarget(collectionFile(tree, name)) }));
  const ofVersion = all.filter(({ target }) => isFor(target, compiler.version));
  const favourite = ofVersion.find(({ name }) => name === preferred);
  if (favourite !== undefined) {
    return {
      name: favourite.name,
      exact: commit === undefined || favourite.target?.commit?.startsWith(commit) === true,
    };
  }
  const exact =
    commit === undefined
      ? ofVersion.find(({ name }) => name !== movingCollection)
      : all.findLast(({ target }) => target?.commit?.startsWith(commit));
  const chosen = exact ?? ofVersion.at(-1);
  return chosen && { name: chosen.name, exact: exact !== undefined };
}

/** Returns the later collections to try: the newest for the same version of Idris, and the newest of all. */
export function laterCollections(tree: string, name: string, version: Version | undefined): string[] {
  if (!isNightly(name)) return [];
  const later = listCollections(tree).filter((candidate) => isNightly(candidate) && candidate > name);
  const ofVersion =
    version && later.findLast((candidate) => isFor(readTarget(collectionFile(tree, candidate)), version));
  return [...new Set([ofVersion, later.at(-1)])].filter((candidate) => candidate !== undefined);
}

export function isNightly(name: string): boolean {
  return /^nightly-\d{6}$/.test(name);
}

/** Returns the commit of a release, which its compiler does not tell. The first collection of a version is for it. */
export function releaseCommit(tree: string, version: Version): string | undefined {
  for (const name of listCollections(tree).filter((candidate) => candidate.startsWith("nightly-"))) {
    const target = readTarget(collectionFile(tree, name));
    if (isFor(target, version)) return target?.commit;
  }
  return undefined;
}

/** The compiler's commit may be unknown, and a collection may name a branch. Then only the versions can be compared. */
export function releasesDiffer(made: Target, { version, commit }: CompilerRelease): boolean {
  if (made.version !== undefined && compareVersions(made.version, version) !== 0) return true;
  if (commit === undefined || made.commit === undefined || !/^[\da-f]{6,}$/.test(made.commit)) return false;
  return !made.commit.startsWith(commit) && !commit.startsWith(made.commit);
}

export function describeRelease({ version, commit }: Target, language: Language = "idris2"): string {
  const name = formatLanguage(language) + (version === undefined ? "" : ` version ${formatVersion(version)}`);
  return commit === undefined ? name : `${name} (${commit.slice(0, 9)})`;
}

export function isFor(target: Target | undefined, version: Version): boolean {
  return target?.version !== undefined && compareVersions(target.version, version) === 0;
}

/**
 * Returns the compiler that a collection is for. A broken file gives undefined, and is an error only if it is named.
 */
export function readTarget(file: string): Target | undefined {
  return unlessInvalid(() => findTarget(readHead(file)) ?? findTarget(`${readText(file)}\n[`));
}

/** Reads the `[idris2]` table, but only if the text also holds the start of the next table. */
function findTarget(text: string): Target | undefined {
  const table = /^[ \t]*\[[ \t]*idris2[ \t]*\]([^]*?)^[ \t]*\[/m.exec(text)?.[1] ?? "";
  const version = /^[ \t]*version[ \t]*=[ \t]*["']([^"']*)/m.exec(table)?.[1];
  const commit = /^[ \t]*commit[ \t]*=[ \t]*["']([^"']*)/m.exec(table)?.[1];
  if (version === undefined) return commit === undefined ? undefined : { commit };
  return { version: parseLooseVersion(version), commit };
}

function readHead(file: string): string {
  const descriptor = openSync(file, "r");
  try {
    const bytes = Buffer.alloc(headBytes);
    return bytes.toString("latin1", 0, readSync(descriptor, bytes));
  } finally {
    closeSync(descriptor);
  }
}
