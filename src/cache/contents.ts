/**
 * Lists what elba has put into the cache directory.
 *
 * The `directories.cache` setting may name a directory that also holds the user's files, even a `src/` or a `build/`
 * of their own. So nothing counts as part of the cache unless it has both the name and the shape that elba gives it.
 * Whatever deletes from the cache takes its paths from here.
 */
import type { Dirent } from "node:fs";
import { basename, join } from "node:path";
import { isFile, listDirectory } from "../system/fs/files";
import { type Area, type Cache, entryAreas } from "./cache";

export interface CacheItem {
  readonly area: Area;
  readonly path: string;
}

const entryKey = /^(?:[0-9a-f]{32}|[0-9a-f]{64})$/;
const entryParts = ["files", "entry.json"];
const databaseName = /^[\w-]{0,32}-[0-9a-f]{24}$/;
const recordName = /^(?:shared-)?(?:[0-9a-f]{32}|[0-9a-f]{64})(?:\.json)?$/;

/** Each of these directories of `meta/` holds records that are named by a hash. */
const recordKinds = [
  "commits",
  "compilers",
  "durations",
  "files",
  "hashes",
  "names",
  "pins",
  "roots",
  "sparse",
  "stamps",
  "summaries",
  "views",
];

/** Tells whether a path in one of the entry areas is an entry, even one that has lost a part. */
export function isEntry(path: string): boolean {
  const hasOwnParts = (): boolean => listDirectory(path).every((part) => entryParts.includes(part.name));
  return entryKey.test(basename(path)) && !isFile(path) && hasOwnParts();
}

export function isRecordName(name: string): boolean {
  return recordName.test(name);
}

export function listEntries(cache: Cache): CacheItem[] {
  return entryAreas.flatMap((area) => itemsIn(area, join(cache.directory, area), (_, path) => isEntry(path)));
}

export function listGitDatabases(cache: Cache): CacheItem[] {
  return itemsIn("git", join(cache.directory, "git"), (entry) => entry.isDirectory() && databaseName.test(entry.name));
}

/** Lists the records in `meta/`. The empty kind means the records directly in it. */
export function listRecords(cache: Cache, kinds: readonly string[] = ["", ...recordKinds]): CacheItem[] {
  return kinds.flatMap((kind) => itemsIn("meta", cache.path("meta", kind), ({ name }) => isRecordName(name)));
}

/** Lists the build records that version 1.0.0 wrote. They hold settings and variables unhashed, passwords included. */
export function listUnsafeRecords(cache: Cache): CacheItem[] {
  const isStamp = (entry: Dirent): boolean => entry.isFile() && /^[0-9a-f]{1,8}\.json$/.test(entry.name);
  return itemsIn("meta", cache.path("meta", "stamps"), isStamp);
}

export function listContents(cache: Cache): CacheItem[] {
  return [...listEntries(cache), ...listGitDatabases(cache), ...listRecords(cache), ...listUnsafeRecords(cache)];
}

function itemsIn(area: Area, directory: string, isOwn: (entry: Dirent, path: string) => boolean): CacheItem[] {
  return listDirectory(directory)
    .filter((entry) => isOwn(entry, join(directory, entry.name)))
    .map(({ name }) => ({ area, path: join(directory, name) }));
}
