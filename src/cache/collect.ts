/**
 * Collects the cache's garbage. An item is an entry, a git database or one file of `meta/`, and each can be removed
 * without harm to the others. The caller must hold the cache's lock exclusively.
 */
import { lstatSync, type Stats } from "node:fs";
import { dirname, join } from "node:path";
import { listFiles, removeIfEmpty, removeRecorded } from "../system/fs/files";
import type { Area, Cache } from "./cache";
import { listContents } from "./contents";
import { abandonedTemporaries } from "./temporary";

export interface Policy {
  /** An item that was last used before this time is removed. */
  readonly usedSince: number;
  /** The least recently used items are then removed until the rest fit in this size. */
  readonly maxBytes: number;
}

export interface Garbage {
  readonly area: Area | "tmp";
  readonly path: string;
  readonly lastUsed: number;
  readonly bytes: number;
}

export interface GarbageReport {
  readonly garbage: readonly Garbage[];
  /** This is less than the size of the garbage if a file has another hard link that stays. */
  readonly freedBytes: number;
  readonly keptBytes: number;
}

interface Item extends Garbage {
  readonly files: readonly Stats[];
}

export function findGarbage(cache: Cache, { usedSince, maxBytes }: Policy): GarbageReport {
  const items = listContents(cache)
    .map(({ area, path }) => measure(area, path))
    .sort((left, right) => left.lastUsed - right.lastUsed);
  const toRemove = [...cache.abandoned(), ...abandonedTemporaries(cache)].map((path) => measure("tmp", path));
  // Entries share files by hard links, and such a file takes room until the last of them goes.
  const holders = new Map<number, number>();
  const count = ({ ino, nlink, size }: Stats, change: 1 | -1): number => {
    const before = holders.get(ino) ?? 0;
    holders.set(ino, before + change);
    return nlink === 1 || before === 0 || before + change === 0 ? change * size : 0;
  };
  let keptBytes = items.flatMap(({ files }) => files).reduce((sum, file) => sum + count(file, 1), 0);
  for (const item of items) {
    if (item.lastUsed >= usedSince && keptBytes <= maxBytes) break;
    toRemove.push(item);
    for (const file of item.files) keptBytes += count(file, -1);
  }
  const garbage = toRemove.map(({ area, path, lastUsed, bytes }) => ({ area, path, lastUsed, bytes }));
  return { garbage, freedBytes: bytesFreedBy(toRemove.flatMap(({ files }) => files)), keptBytes };
}

/** Removes items that `contents.ts` has listed. */
export function removeItems(items: readonly Pick<Garbage, "path">[], signal: AbortSignal): void {
  for (const { path } of items) {
    signal.throwIfAborted();
    removeRecorded(path);
  }
}

/** Empties the cache. */
export function clearCache(cache: Cache, signal: AbortSignal): void {
  const items = listContents(cache);
  cache.sweep();
  removeItems(items, signal);
  for (const { area, path } of items) {
    removeIfEmpty(dirname(path));
    removeIfEmpty(join(cache.directory, area));
  }
}

function measure(area: Garbage["area"], path: string): Item {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  const paths = stats?.isDirectory() === true ? listFiles(path).map((file) => join(path, file)) : [path];
  const files = paths.map((file) => lstatSync(file, { throwIfNoEntry: false })).filter((file) => file !== undefined);
  let lastUsed = stats?.mtimeMs ?? 0;
  // Git can write inside a database without changing the time of the outer directory.
  if (area === "git") {
    for (const { mtimeMs } of files) lastUsed = Math.max(lastUsed, mtimeMs);
  }
  const bytes = files.reduce((sum, { size }) => sum + size, 0);
  return { area, path, lastUsed, files, bytes };
}

/** Adds up the sizes of the files that lose their last hard link. */
function bytesFreedBy(files: readonly Stats[]): number {
  const removedLinks = new Map<number, number>();
  let bytes = 0;
  for (const { ino, nlink, size } of files) {
    removedLinks.set(ino, (removedLinks.get(ino) ?? 0) + 1);
    if (nlink === 1 || removedLinks.get(ino) === nlink) bytes += size;
  }
  return bytes;
}
