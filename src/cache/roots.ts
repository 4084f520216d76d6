/**
 * Remembers which entries are needed outside the cache. A project's output directory has links to the assets and the
 * libraries of its dependencies, which its programs and the user's editor follow, and a script runs from the cache.
 */
import { readState, statIfExists, writeCacheFile } from "../system/fs/files";
import { statKeyOf } from "../system/fs/stat-key";
import { type Field, hashFields } from "../system/hash";
import type { Cache } from "./cache";

interface Root {
  /** The output directory or the script. The entries are needed for as long as it exists. */
  readonly owner: string;
  readonly entries: readonly string[];
}

/** The fields of a build's stamp that tell what it needs. Earlier releases wrote stamps, but no roots. */
interface StoredStamp extends Pick<Root, "entries"> {
  readonly paths: readonly string[];
  readonly signatures: readonly string[];
}

const format = 1;
const stampFormat = 3;

/** `selection` tells apart the builds that share an owner. The last build of each selection counts. */
export function recordRoot(cache: Cache, root: Root, selection: Field): void {
  if (root.entries.length === 0) return;
  writeCacheFile(cache.path("meta", `roots/${hashFields(root.owner, selection)}.json`), format, root);
}

/** Returns the entries that a record names, or undefined if its owner is gone. */
export function entriesOfRoot(file: string): readonly string[] | undefined {
  const root = readState(file, format) as Root | undefined;
  return root !== undefined && statIfExists(root.owner) !== undefined ? root.entries : undefined;
}

/** Returns the entries of a stamp, or undefined if something has changed since its build. */
export function entriesOfStamp(file: string): readonly string[] | undefined {
  const stamp = readState(file, stampFormat) as StoredStamp | undefined;
  return stamp?.paths.every((path, at) => statKeyOf(path) === stamp.signatures[at]) === true
    ? stamp.entries
    : undefined;
}
