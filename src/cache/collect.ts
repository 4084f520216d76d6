/**
 * Chooses what to take out of the cache. The unit is an entry, a git database or one file of `meta/`; each can go
 * without harm to the others. The caller holds the cache's lock exclusively.
 */
import { lstatSync, rmdirSync, type Stats } from "node:fs";
import { join } from "node:path";
import { listFolder, remove } from "../system/files";
import { type Area, type Cache, entryAreas } from "./cache";
import { abandonedScratch } from "./scratch";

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
  const items = listItems(cache).sort((left, right) => left.lastUsed - right.lastUsed);
  const doomed = [...cache.abandoned(), ...abandonedScratch(cache)].map((path) => measure("tmp", path));
  let keptBytes = items.reduce((sum, { bytes }) => sum + bytes, 0);
  for (const item of items) {
    if (item.lastUsed >= usedSince && keptBytes <= maxBytes) break;
    doomed.push(item);
    keptBytes -= item.bytes;
  }
  const garbage = doomed.map(({ area, path, lastUsed, bytes }) => ({ area, path, lastUsed, bytes }));
  return { garbage, freedBytes: bytesFreedBy(doomed.flatMap(({ files }) => files)), keptBytes };
}

export function removeGarbage(cache: Cache, garbage: readonly Garbage[], signal: AbortSignal): void {
  for (const { area, path } of garbage) {
    signal.throwIfAborted();
    // Half a git database could pass for a whole one. Nothing else can, and plain removal works on a full disk.
    if (area === "git") cache.discard(path);
    else remove(path);
  }
  removeEmptyFolders(join(cache.folder, "meta"));
}

function listItems(cache: Cache): Item[] {
  const folders = [...entryAreas, "git" as const].flatMap((area) =>
    listFolder(join(cache.folder, area)).map(({ name }) => measure(area, cache.path(area, name))),
  );
  return [...folders, ...filesBelow(join(cache.folder, "meta")).map((path) => measure("meta", path))];
}

function measure(area: Garbage["area"], path: string): Item {
  const own = lstatSync(path, { throwIfNoEntry: false });
  const paths = own?.isDirectory() === true ? filesBelow(path) : [path];
  const files = paths.flatMap((file) => lstatSync(file, { throwIfNoEntry: false }) ?? []);
  const times = area === "git" ? files.map(({ mtimeMs }) => mtimeMs) : [];
  const lastUsed = times.reduce((latest, time) => Math.max(latest, time), own?.mtimeMs ?? 0);
  return { area, path, lastUsed, files, bytes: files.reduce((sum, { size }) => sum + size, 0) };
}

function filesBelow(folder: string): string[] {
  return listFolder(folder).flatMap((entry) => {
    const path = join(folder, entry.name);
    return entry.isDirectory() ? filesBelow(path) : [path];
  });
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

function removeEmptyFolders(folder: string): void {
  for (const entry of listFolder(folder).filter((each) => each.isDirectory())) {
    const path = join(folder, entry.name);
    removeEmptyFolders(path);
    // The compiler is probed in `compilers/`, which takes no lock.
    if (entry.name !== "compilers" && listFolder(path).length === 0) rmdirSync(path);
  }
}
