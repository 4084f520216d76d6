/**
 * The global cache holds what projects share. Its directory has this layout:
 *
 *     build/KEY/      a compiled dependency      src/KEY/      a fetched source tree
 *     modules/KEY/    one compiled module        indices/KEY/  a fetched index
 *     programs/KEY/   a linked program           git/          one bare database for each repository
 *     meta/           small records that are slow to compute again
 *     tmp/            work in progress, named after the process that owns it
 *     lock/           the lock, which is shared for reading the cache and exclusive for deleting from it
 *
 * An entry is made in `tmp/` and renamed into place, so a reader sees all of it or none, and writers need no lock.
 * If two processes make the same entry, the slower one uses the faster one's. An entry is never changed.
 */
import { mkdtempSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { ElbaError, errorCode } from "../core/errors";
import { isPermissionError, isReadOnly, makeDirectory, remove, sweep, unlessMissing } from "../system/fs/files";
import { findStaleTemporaries, ownedPrefix } from "../system/fs/stale-temporaries";
import { contentDirectory, type CacheEntry, hasListedContent, listContent, openEntry, sealEntry } from "./entry";
import { shareFiles } from "./shared-files";
import { markUsed } from "./use";

export const entryAreas = ["build", "modules", "programs", "src", "indices"] as const;
export type EntryArea = (typeof entryAreas)[number];
export type Area = EntryArea | "git" | "meta";

/**
 * An entry of these areas is opened only to be copied or run, which reads it anyway, so its hashes are checked too. The
 * others are opened by every build, and only their sizes are checked.
 */
const hashedAreas: readonly EntryArea[] = ["modules", "programs"];

/** The number of entries that this process has added to each cache directory. */
const additions = new Map<string, number>();

export class Cache {
  private swept = false;
  /** The entries whose hashes are known to be right, so that a build checks the copy of the compiler only once. */
  private readonly verified = new Set<string>();

  constructor(readonly directory: string) {}

  /** How many entries this process has added. */
  get additions(): number {
    return additions.get(this.directory) ?? 0;
  }

  /** Returns the path of an item. For an entry that is the outer directory, not the content. */
  path(area: Area, key: string): string {
    return join(this.directory, area, key);
  }

  open(area: EntryArea, key: string): CacheEntry | undefined {
    const entry = this.openIntact(area, key);
    if (entry !== undefined) markUsed(this.path(area, key));
    return entry;
  }

  /** Returns the content directory of an entry, or undefined if the entry is missing or damaged. */
  find(area: EntryArea, key: string): string | undefined {
    return this.open(area, key)?.directory;
  }

  /** Returns the content directory of an entry. If it is missing or damaged, `fill` first fills an empty directory. */
  async ensure(area: EntryArea, key: string, fill: (directory: string) => Promise<void> | void): Promise<string> {
    const existing = this.find(area, key);
    if (existing !== undefined) return existing;
    return this.withTemporary(async (temporary) => {
      await fill(makeDirectory(contentDirectory(temporary)));
      return this.publish(area, key, temporary, undefined).directory;
    });
  }

  /** Adds an entry whose content `fill` writes synchronously, and stores `details` with it. */
  store(area: EntryArea, key: string, details: unknown, fill: (directory: string) => void): CacheEntry {
    return this.add(area, key, details, fill, false);
  }

  /**
   * Works like `store`, but does nothing if the cache is read-only. It suits content that the caller has a copy of, and
   * that is only ever copied out again, since programs that are offered share their equal files.
   */
  offer(area: EntryArea, key: string, details: unknown, fill: (directory: string) => void): void {
    if (!isReadOnly(this.directory)) this.add(area, key, details, fill, area === "programs");
  }

  /** Runs `work` in an empty directory on the cache's device, and removes the directory afterwards. */
  async withTemporary<T>(work: (directory: string) => Promise<T> | T): Promise<T> {
    const temporary = this.makeTemporary();
    try {
      return await work(temporary);
    } finally {
      remove(temporary);
    }
  }

  /** Removes an item by renaming it first, so that no other process finds half of it. */
  discard(path: string): void {
    const temporary = this.makeTemporary();
    unlessMissing(() => renameSync(path, join(temporary, "discarded")));
    remove(temporary);
  }

  /** Lists the temporary directories of processes that have died. */
  abandoned(): string[] {
    return findStaleTemporaries(join(this.directory, "tmp"), "");
  }

  /** Removes the temporary directories of processes that have died. */
  sweep(): void {
    this.swept = true;
    sweep(join(this.directory, "tmp"), "");
  }

  private openIntact(area: EntryArea, key: string): CacheEntry | undefined {
    const path = this.path(area, key);
    const entry = openEntry(path);
    if (entry === undefined || !hashedAreas.includes(area) || this.verified.has(path)) return entry;
    if (!hasListedContent(entry)) return undefined;
    this.verified.add(path);
    return entry;
  }

  private add(
    area: EntryArea,
    key: string,
    details: unknown,
    fill: (directory: string) => void,
    shares: boolean,
  ): CacheEntry {
    const temporary = this.makeTemporary();
    try {
      fill(makeDirectory(contentDirectory(temporary)));
      return this.publish(area, key, temporary, details, shares);
    } finally {
      remove(temporary);
    }
  }

  private makeTemporary(): string {
    if (!this.swept) this.sweep();
    try {
      return mkdtempSync(join(makeDirectory(join(this.directory, "tmp")), ownedPrefix("")));
    } catch (cause) {
      if (!isPermissionError(cause)) throw cause;
      throw new ElbaError(`cannot add to the cache in \`${this.directory}\`: it is read-only`, {
        hints: ["check who owns it, or name another directory with `directories.cache` or `ELBA_DIRECTORIES_CACHE`"],
        cause,
      });
    }
  }

  /** Renames a filled temporary directory into place. An intact entry that is already there wins over the new one. */
  private publish(area: EntryArea, key: string, temporary: string, details: unknown, shares = false): CacheEntry {
    const destination = this.path(area, key);
    const files = listContent(contentDirectory(temporary));
    if (shares) shareFiles(contentDirectory(temporary), files, this.path("meta", "files"));
    sealEntry(temporary, files, details);
    makeDirectory(dirname(destination));
    for (let attempt = 1; ; attempt++) {
      try {
        renameSync(temporary, destination);
        this.verified.add(destination);
        additions.set(this.directory, this.additions + 1);
      } catch (error) {
        const taken = ["ENOTEMPTY", "EEXIST", "ENOTDIR", "EPERM"].includes(errorCode(error) ?? "");
        if (!taken || attempt > 3) throw error;
      }
      const entry = this.openIntact(area, key);
      if (entry !== undefined) return entry;
      this.discard(destination);
    }
  }
}
