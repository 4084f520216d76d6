/**
 * Trims the cache, as elba does by itself. Unlike `gc`, this stops when its time is up, so it measures nothing and looks
 * inside only the items that are old. It also keeps more:
 *
 * - the entries that a project or a script still needs, as `roots.ts` describes;
 * - git databases, indices and the records of pins, without which a project could not be resolved offline.
 *
 * The caller must hold the cache's lock exclusively, so no build is running. Installed programs need nothing here.
 */
import { lstatSync, readdirSync, utimesSync } from "node:fs";
import { basename, join } from "node:path";
import { isPermissionError, remove, removeRecorded, unlessMissing } from "../system/fs/files";
import type { Cache, EntryArea } from "./cache";
import { isEntry, isRecordName } from "./contents";
import { contentDirectory, listingPath } from "./entry";
import { entriesOfRoot, entriesOfStamp } from "./roots";

export interface TrimOptions {
  readonly now: number;
  /** Tells whether the time is up. It is asked before each step, and a step looks at one record or removes one file. */
  readonly isLate: () => boolean;
}

const day = 24 * 60 * 60 * 1000;
const usualDays = 30;
/** Sources stay longer, since only the network may be able to bring them back. */
const daysByArea: readonly (readonly [EntryArea, number])[] = [
  ["programs", usualDays],
  ["modules", usualDays],
  ["build", usualDays],
  ["src", 3 * usualDays],
];
const recordsThatSaveTime = ["files", "hashes", "names", "durations"];

/** Returns how many entries it has removed. */
export function trim(cache: Cache, options: TrimOptions): number {
  const { isLate } = options;
  // If the time runs out before all that is needed is known, the loops below do not start.
  const needed = findNeeded(cache, options);
  let removed = 0;
  for (const [area, days] of daysByArea) {
    for (const { name, path } of olderThan(days, cache.path(area, ""), options)) {
      if (!needed.has(name) && isEntry(path) && removeEntry(path, isLate)) removed += 1;
    }
  }
  for (const kind of recordsThatSaveTime) {
    for (const { name, path } of olderThan(usualDays, cache.path("meta", kind), options)) {
      if (isRecordName(name)) remove(path);
    }
  }
  return removed;
}

/** Removes the old roots and stamps that no longer apply, and returns the keys of the others' entries. */
function findNeeded(cache: Cache, options: TrimOptions): Set<string> {
  const needed = new Set<string>();
  const readers = { roots: entriesOfRoot, stamps: entriesOfStamp };
  for (const [kind, read] of Object.entries(readers)) {
    // A record that is younger than this was written by a build that used its entries, so they are not old either.
    for (const { name, path } of olderThan(usualDays - 1, cache.path("meta", kind), options)) {
      if (!isRecordName(name)) continue;
      const entries = read(path);
      if (entries === undefined) remove(path);
      for (const entry of entries ?? []) needed.add(basename(entry));
    }
  }
  return needed;
}

/** Starts at a random item, so that trims which run out of time do not all look at the same ones. */
function* olderThan(days: number, directory: string, { now, isLate }: TrimOptions) {
  const names = isLate() ? [] : (unlessMissing(() => readdirSync(directory)) ?? []);
  const start = Math.floor(Math.random() * names.length);
  for (const name of [...names.slice(start), ...names.slice(0, start)]) {
    if (isLate()) return;
    const path = join(directory, name);
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (stats !== undefined && stats.mtimeMs < now - days * day) yield { name, path };
  }
}

/** An entry counts as missing once its listing is gone, so a large one can be removed over several trims. */
function removeEntry(path: string, isLate: () => boolean): boolean {
  const stats = lstatSync(path);
  // An entry that is a link leads to files that are not this cache's.
  if (!stats.isDirectory()) return false;
  try {
    remove(listingPath(path));
    if (!removeFilesIn(contentDirectory(path), isLate)) {
      utimesSync(path, stats.atime, stats.mtime);
      return false;
    }
    removeRecorded(path);
    return true;
  } catch (error) {
    // In a cache that several users share, the entry may be another's.
    if (!isPermissionError(error)) throw error;
    return false;
  }
}

/** Returns false if the time ran out. Links are not followed. */
function removeFilesIn(directory: string, isLate: () => boolean): boolean {
  const stats = lstatSync(directory, { throwIfNoEntry: false });
  // A hook may have left a directory that cannot be written, and `removeRecorded` deals with that.
  if (stats?.isDirectory() !== true || (stats.mode & 0o200) === 0) return true;
  return readdirSync(directory, { withFileTypes: true }).every((entry) => {
    if (isLate()) return false;
    if (entry.isDirectory()) return removeFilesIn(join(directory, entry.name), isLate);
    remove(join(directory, entry.name));
    return true;
  });
}
