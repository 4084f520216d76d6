/**
 * Chooses what to take out of the cache. The unit is an entry, a git database or one file of `meta/`; each can go
 * without harm to the others. The caller holds the cache's lock exclusively.
 */
import { lstatSync, type Stats } from "node:fs";
import { dirname, join } from "node:path";
import { listFiles, removeIfEmpty, removeRecorded } from "../system/fs/files";
import type { Area, Cache } from "./cache";
import { listContents } from "./contents";
import { abandonedTemporaries } from "./temporary";

export interface Policy {
  /** What was last used before this time goes. */
  readonly usedSince: number;
  /** Then the least recently used goes, until the rest fits. */
  readonly maxBytes: number;
}

export interface Garbage {
  readonly area: Area | "tmp";
  readonly path: string;
  readonly lastUsed: number;
  readonly bytes: number;
}

export interface Collection {
  readonly garbage: readonly Garbage[];
  /** Less than the size of the garbage where a file has a hard link that stays, as in a project's `target/`. */
  readonly freedBytes: number;
  readonly keptBytes: number;
}

interface Item extends Garbage {
  readonly files: readonly Stats[];
}

export function findGarbage(cache: Cache, { usedSince, maxBytes }: Policy): Collection {
  const items = listContents(cache)
    .map(({ area, path }) => measure(area, path))
    .sort((left, right) => left.lastUsed - right.lastUsed);
  const doomed = [...cache.abandoned(), ...abandonedTemporaries(cache)].map((path) => measure("tmp", path));
  let keptBytes = items.reduce((sum, { bytes }) => sum + bytes, 0);
  for (const item of items) {
    if (item.lastUsed >= usedSince && keptBytes <= maxBytes) break;
    doomed.push(item);
    keptBytes -= item.bytes;
  }
  const garbage = doomed.map(({ area, path, lastUsed, bytes }) => ({ area, path, lastUsed, bytes }));
  return { garbage, freedBytes: bytesFreedBy(doomed.flatMap(({ files }) => files)), keptBytes };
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
  const own = lstatSync(path, { throwIfNoEntry: false });
  const paths = own?.isDirectory() === true ? listFiles(path).map((file) => join(path, file)) : [path];
  const files = paths.flatMap((file) => lstatSync(file, { throwIfNoEntry: false }) ?? []);
  const times = area === "git" ? files.map(({ mtimeMs }) => mtimeMs) : [];
  const lastUsed = times.reduce((latest, time) => Math.max(latest, time), own?.mtimeMs ?? 0);
  return { area, path, lastUsed, files, bytes: files.reduce((sum, { size }) => sum + size, 0) };
}

function bytesFreedBy(files: readonly Stats[]): number {
  const removedLinks = new Map<number, number>();
  let bytes = 0;
  for (const { ino, nlink, size } of files) {
    removedLinks.set(ino, (removedLinks.get(ino) ?? 0) + 1);
    if (nlink === 1 || removedLinks.get(ino) === nlink) bytes += size;
  }
  return bytes;
}
