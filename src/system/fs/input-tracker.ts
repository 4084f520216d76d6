/**
 * Reads files for a build and remembers what it saw, including what was absent.
 *
 * Signatures never decide whether something is rebuilt. They decide whether a file has to be read again, and a file
 * that changed so recently that a further change could leave the same signature is always read again.
 */
import { type Dirent, readFileSync, type Stats } from "node:fs";
import { join } from "node:path";
import { hashFields, sha256 } from "../hash";
import { listDirectory, readState, writeCacheFile } from "./files";
import { statKey, statKeyOf, tryStat } from "./stat-key";
import { type SkipPath, walkFiles } from "./walk";

const memoFormat = 1;

/** Whether the clock of the file system had moved past the last change by `time`. Some count in whole seconds. */
function restedBy(stats: Stats | undefined, time: number): boolean {
  return stats === undefined || stats.ctimeMs + (stats.ctimeMs % 1000 === 0 ? 2000 : 15) < time;
}

export class InputTracker {
  /** The environment variables that a manifest read. */
  readonly variables = new Set<string>();
  private readonly opened = Date.now();
  private readonly statKeys = new Map<string, string>();
  private readonly listings = new Map<string, Map<string, Dirent>>();
  private readonly hashes = new Map<string, readonly [signature: string, hash: string]>();
  private readonly memos = new Set<string>();
  private uncacheable = false;

  /** Every path that was looked at, with its signature then. */
  get observations(): ReadonlyMap<string, string> {
    return this.statKeys;
  }

  /** Whether unchanged signatures prove that nothing observed has changed. */
  get cacheable(): boolean {
    return !this.uncacheable;
  }

  /** Notes that the build depended on something that no signature covers, such as a hook. */
  markUncacheable(): void {
    this.uncacheable = true;
  }

  /** Notes a path that is about to be read. */
  observe(path: string): Stats | undefined {
    return this.note(path, Date.now());
  }

  /** Notes a path that other code has read at some time since this tracker was opened. */
  observeEarlierRead(path: string): void {
    this.note(path, this.opened);
  }

  /** Notes a file that only elba writes. */
  observeOutput(path: string): string {
    const signature = statKeyOf(path);
    this.statKeys.set(path, signature);
    return signature;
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

  /** Call after anything that may have added or removed files. */
  forgetListings(): void {
    this.listings.clear();
  }

  /** The files below a directory, relative to it, following links but no loop of them. */
  walk(directory: string, skip?: SkipPath): string[] {
    return walkFiles(directory, skip, { list: (path) => this.list(path).values(), stat: (path) => this.observe(path) });
  }

  /** The hash of a file's content; `undefined` if there is no such file. */
  hash(path: string): string | undefined {
    const stats = this.observe(path);
    if (stats?.isFile() !== true) return undefined;
    const known = this.hashes.get(path);
    if (known?.[0] === statKey(stats)) return known[1];
    const rested = restedBy(stats, Date.now());
    const hash = sha256(readFileSync(path));
    if (rested) this.hashes.set(path, [statKey(stats), hash]);
    return hash;
  }

  /** One hash for the names and contents of some files of a directory. */
  hashFiles(directory: string, files: readonly string[]): string {
    return hashFields(files.map((file) => [file, this.hash(join(directory, file))]));
  }

  /** Runs `work` with the hashes that `memoFile` holds from earlier runs, and keeps there the ones that it adds. */
  withHashCache<T>(memoFile: string, work: () => T): T {
    const stored = readState(memoFile, memoFormat);
    const remembered = Array.isArray(stored) ? (stored as [string, readonly [string, string]][]) : [];
    if (!this.memos.has(memoFile)) for (const [path, known] of remembered) this.hashes.set(path, known);
    this.memos.add(memoFile);
    const before = new Map(this.hashes);
    const result = work();
    const added = [...this.hashes].filter(([path, known]) => before.get(path) !== known);
    if (added.length > 0) writeCacheFile(memoFile, memoFormat, [...new Map([...remembered, ...added])]);
    return result;
  }

  private note(path: string, readAt: number): Stats | undefined {
    const stats = tryStat(path);
    const earlier = this.statKeys.get(path);
    if (!restedBy(stats, readAt) || (earlier !== undefined && earlier !== statKey(stats))) this.uncacheable = true;
    this.statKeys.set(path, statKey(stats));
    return stats;
  }
}
