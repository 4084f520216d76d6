/**
 * Reads files for a build and records every path that it saw, including those that were missing.
 *
 * Stat keys never decide whether something is rebuilt. They only decide whether a file has to be read again. A racy
 * file, which changed so recently that a further change could leave the same stat key, is always read again.
 */
import { type Dirent, readFileSync, type Stats } from "node:fs";
import { basename, dirname, join } from "node:path";
import { hashFields, sha256OfFile } from "../hash";
import { listDirectory, readState, writeCacheFile } from "./files";
import { statKey, statKeyOf, tryStat } from "./stat-key";
import { type SkipPath, walkFiles } from "./walk";

const hashCacheFormat = 1;

/** A file's hash is valid for as long as the file has this stat key. */
type KnownHash = readonly [statKey: string, hash: string];

/** Returns whether a write at `time` could fall in the same tick of the file system's clock as the last change. */
function isRacy(stats: Stats | undefined, time: number): boolean {
  if (stats === undefined) return false;
  // A time without a fraction suggests a file system that counts in whole seconds, or in pairs of them.
  const tickMilliseconds = stats.ctimeMs % 1000 === 0 ? 2000 : 15;
  return time <= stats.ctimeMs + tickMilliseconds;
}

export class InputTracker {
  /** A manifest read these environment variables. */
  readonly variables = new Set<string>();
  /** The inputs that elba has written itself during this build. */
  readonly ownWrites = new Set<string>();
  private readonly createdAt = Date.now();
  private readonly statKeys = new Map<string, string>();
  private readonly listings = new Map<string, Map<string, Dirent>>();
  private readonly hashes = new Map<string, KnownHash>();
  private readonly loadedCacheFiles = new Set<string>();
  /** For each directory in which elba makes something itself, a test of whether it is otherwise as it was. */
  private readonly sharedDirectories = new Map<string, () => boolean>();
  private uncacheable = false;

  /** This maps every observed path to the stat key that it had then. */
  get observations(): ReadonlyMap<string, string> {
    return this.statKeys;
  }

  /** Ends the observation, and returns whether unchanged stat keys will prove that no input has changed. */
  settle(): boolean {
    for (const [directory, isAsItWas] of this.sharedDirectories) {
      const time = Date.now();
      const stats = tryStat(directory);
      this.statKeys.set(directory, statKey(stats));
      if (isRacy(stats, time) || !isAsItWas()) this.uncacheable = true;
    }
    return !this.uncacheable;
  }

  /** Announces that elba may create these paths, which then are no change to an observed directory that holds them. */
  expectOwnEntries(paths: readonly string[]): void {
    for (const directory of new Set(paths.map((path) => dirname(path)))) {
      const own = paths.filter((path) => dirname(path) === directory).map((path) => basename(path));
      const otherEntries = (): string =>
        listDirectory(directory)
          .flatMap((entry) => (own.includes(entry.name) ? [] : [`${entry.name}${entry.isDirectory() ? "/" : ""}`]))
          .join("\0");
      const before = this.statKeys.has(directory) ? otherEntries() : undefined;
      if (before === undefined || this.changed(directory)) continue;
      this.sharedDirectories.set(directory, () => otherEntries() === before);
    }
  }

  /** Records that the build depended on something that no stat key covers, such as a hook. */
  markUncacheable(): void {
    this.uncacheable = true;
  }

  /** Records a path that is about to be read. */
  observe(path: string): Stats | undefined {
    return this.record(path, Date.now());
  }

  /** Records a path that other code has read at some time since this tracker was created. */
  observeEarlierRead(path: string): void {
    this.record(path, this.createdAt);
  }

  /** Records a file that only elba writes, and returns its stat key. */
  observeOutput(path: string): string {
    const key = statKeyOf(path);
    this.statKeys.set(path, key);
    return key;
  }

  /** Records an input that elba has just written, so that its age casts no doubt on its content. */
  observeOwnWrite(path: string): void {
    this.ownWrites.add(path);
    this.statKeys.set(path, statKeyOf(path));
  }

  changed(path: string): boolean {
    return this.statKeys.get(path) !== statKeyOf(path);
  }

  read(path: string): Buffer {
    this.observe(path);
    return readFileSync(path);
  }

  list(directory: string): ReadonlyMap<string, Dirent> {
    let listing = this.listings.get(directory);
    if (listing === undefined) {
      const entries = this.observe(directory)?.isDirectory() === true ? listDirectory(directory) : [];
      listing = new Map(entries.map((entry) => [entry.name, entry]));
      this.listings.set(directory, listing);
    }
    return listing;
  }

  /** Drops the cached directory listings. Call this after anything that may have added or removed files. */
  forgetListings(): void {
    this.listings.clear();
  }

  /** Lists the files below a directory, relative to it. Links are followed unless they form a loop. */
  walk(directory: string, skip?: SkipPath): string[] {
    return walkFiles(directory, skip, { list: (path) => this.list(path).values(), stat: (path) => this.observe(path) });
  }

  /** Returns the hash of a file's content, or undefined if there is no such file. */
  hash(path: string): string | undefined {
    const stats = this.observe(path);
    if (stats?.isFile() !== true) return undefined;
    const known = this.hashes.get(path);
    if (known?.[0] === statKey(stats)) return known[1];
    const racy = isRacy(stats, Date.now());
    const hash = sha256OfFile(path);
    if (!racy) this.hashes.set(path, [statKey(stats), hash]);
    return hash;
  }

  /** Returns one hash for the names and contents of some files in a directory. */
  hashFiles(directory: string, files: readonly string[]): string {
    return hashFields(files.map((file) => [file, this.hash(join(directory, file))]));
  }

  /** Runs `work` with the hashes that earlier runs stored in `cacheFile`, and stores the new ones there. */
  withHashCache<T>(cacheFile: string, work: () => T): T {
    const stored = readState(cacheFile, hashCacheFormat);
    const remembered = Array.isArray(stored) ? (stored as [string, KnownHash][]) : [];
    if (!this.loadedCacheFiles.has(cacheFile)) {
      for (const [path, known] of remembered) this.hashes.set(path, known);
    }
    this.loadedCacheFiles.add(cacheFile);
    const before = new Map(this.hashes);
    const result = work();
    const added = [...this.hashes].filter(([path, known]) => before.get(path) !== known);
    if (added.length > 0) writeCacheFile(cacheFile, hashCacheFormat, [...new Map([...remembered, ...added])]);
    return result;
  }

  private record(path: string, readAt: number): Stats | undefined {
    const stats = tryStat(path);
    const earlier = this.statKeys.get(path);
    const key = statKey(stats);
    const changedDuringBuild = earlier !== undefined && earlier !== key;
    const isDoubtful = changedDuringBuild || (isRacy(stats, readAt) && !this.ownWrites.has(path));
    if (isDoubtful && !this.sharedDirectories.has(path)) this.uncacheable = true;
    this.statKeys.set(path, key);
    return stats;
  }
}
