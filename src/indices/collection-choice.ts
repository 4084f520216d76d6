/**
 * Which of pack's collections suits a compiler. There are over a thousand, named by their date, and each starts with
 * its `[idris2]` table, so only the first bytes of each are looked at.
 */
import { closeSync, openSync, readSync } from "node:fs";
import { join } from "node:path";
import { ElbaError } from "../core/errors";
import { compareVersions, parseLooseVersion, type Version } from "../core/version";
import { listDirectory } from "../system/fs/files";
import { readText } from "../system/text/text";

export interface CompilerRelease {
  readonly version: Version;
  /** Abbreviated; only a build between releases has one. */
  readonly commit?: string;
}

export interface CollectionChoice {
  readonly name: string;
  /** Whether it was made for this very compiler, and not merely for its version. */
  readonly exact: boolean;
}

const headBytes = 512;
/** Its entries follow branches, so it is older than any collection of commits. */
const moving = "HEAD";

/** From the oldest to the newest. */
export function listCollections(tree: string): string[] {
  const names = listDirectory(join(tree, "collections")).flatMap(
    ({ name }) => /^([^.].*)\.toml$/.exec(name)?.[1] ?? [],
  );
  return [...names.filter((name) => name === moving), ...names.filter((name) => name !== moving)];
}

export function collectionFile(tree: string, name: string): string {
  return join(tree, "collections", `${name}.toml`);
}

export function chooseCollection(tree: string, compiler: CompilerRelease): CollectionChoice | undefined {
  const { commit } = compiler;
  const all = listCollections(tree).map((name) => ({ name, target: readTarget(collectionFile(tree, name)) }));
  const ofVersion = all.filter(({ target }) => target && compareVersions(target.version, compiler.version) === 0);
  const exact =
    commit === undefined
      ? ofVersion.find(({ name }) => name !== moving)
      : all.findLast(({ target }) => target?.commit?.startsWith(commit));
  const chosen = exact ?? ofVersion.at(-1);
  return chosen && { name: chosen.name, exact: exact !== undefined };
}

/** `undefined` for a broken file, which is no reason to fail unless somebody names it. */
function readTarget(file: string): CompilerRelease | undefined {
  try {
    return findTarget(readHead(file)) ?? findTarget(`${readText(file)}\n[`);
  } catch (error) {
    if (error instanceof ElbaError) return undefined;
    throw error;
  }
}

/** Only a table whose end is in sight counts. */
function findTarget(text: string): CompilerRelease | undefined {
  const table = /^[ \t]*\[[ \t]*idris2[ \t]*\]([^]*?)^[ \t]*\[/m.exec(text)?.[1] ?? "";
  const version = /^[ \t]*version[ \t]*=[ \t]*["']([^"']*)/m.exec(table)?.[1];
  const commit = /^[ \t]*commit[ \t]*=[ \t]*["']([^"']*)/m.exec(table)?.[1];
  return version === undefined ? undefined : { version: parseLooseVersion(version), commit };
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
