/**
 * This input tracker can tell afterwards which of the paths that it saw have changed, and when.
 *
 * It compares states instead of subscribing to events, so it works on every file system and misses no change between a
 * build and the wait after it. The state of a file is its stat key. The state of a directory is the names in it, except
 * those that editors, golden runners and elba itself leave there.
 */
import type { Dirent, Stats } from "node:fs";
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { listDirectory } from "./files";
import { InputTracker } from "./input-tracker";
import { statKey, tryStat } from "./stat-key";

const lockfileName = /^elba(\..+)?\.lock$/;
/** Matches swap files, backups, the file with which Vim tests a directory, and elba's own output. */
const ignoredName = /^[.#]|~$|^target$|^4913$/;
/** A golden runner leaves these files among the sources of its tests. */
const runnerFileName = /^(output|failures)$/;
/** The clock of a file system lags behind the process's clock by up to one tick of the kernel. */
const tickMilliseconds = 15;

export interface Change {
  readonly path: string;
  /** This is the time of the change. It is undefined if the path is gone. */
  readonly time: number | undefined;
  readonly isDirectory?: boolean;
  /** For a file that the build read whole, as it does a source, this tells whether its content has changed since. */
  readonly differsFromRead?: boolean;
}

export class PollingWatcher extends InputTracker {
  private readonly startTime = Date.now();
  private readonly states = new Map<string, string>();
  /** These files may have changed between being read and having their first state recorded. */
  private readonly seenLate = new Set<string>();
  /** These are the bytes that each file had when it was last read. */
  private readonly contents = new Map<string, Buffer>();
  private readonly outputs = new Set<string>();
  /** The build came across these directories, such as `.git` and `target`, but did not look into them. */
  private readonly skipped = new Set<string>();

  get paths(): string[] {
    return [...this.states.keys()].filter((path) => !this.outputs.has(path) && !this.skipped.has(path));
  }

  override observe(path: string): Stats | undefined {
    this.remember(path);
    return super.observe(path);
  }

  override observeEarlierRead(path: string): void {
    this.remember(path);
    this.skipped.delete(path);
    super.observeEarlierRead(path);
  }

  override read(path: string): Buffer {
    const bytes = super.read(path);
    this.contents.set(path, bytes);
    return bytes;
  }

  override list(directory: string): ReadonlyMap<string, Dirent> {
    const listing = super.list(directory);
    this.skipped.delete(directory);
    return listing;
  }

  override observeOutput(path: string): string {
    this.outputs.add(path);
    return super.observeOutput(path);
  }

  /** Returns what has changed since the last call, or since each path was first observed. */
  takeChanges(): Change[] {
    return this.paths.flatMap((path) => {
      const stats = tryStat(path);
      const state = stateOf(path, stats);
      const changed = this.seenLate.delete(path) || state !== this.states.get(path);
      this.states.set(path, state);
      if (!changed) return [];
      return {
        path,
        time: stats?.ctimeMs,
        isDirectory: stats?.isDirectory(),
        differsFromRead: this.differsFromRead(path),
      };
    });
  }

  private differsFromRead(path: string): boolean | undefined {
    const bytes = this.contents.get(path);
    if (bytes === undefined) return undefined;
    try {
      return !bytes.equals(readFileSync(path));
    } catch {
      // An editor that saves by renaming has moved the file away for a moment.
      return true;
    }
  }

  private remember(path: string): void {
    if (this.states.has(path)) return;
    const stats = tryStat(path);
    this.states.set(path, stateOf(path, stats));
    if (stats?.isDirectory() === true && ignoredName.test(basename(path))) this.skipped.add(path);
    const isRecent = stats?.isFile() === true && stats.ctimeMs >= this.startTime - tickMilliseconds;
    // The lockfile is exempt because the build observes it right after writing it.
    if (isRecent && stats.ctimeMs <= Date.now() + tickMilliseconds && !lockfileName.test(basename(path))) {
      this.seenLate.add(path);
    }
  }
}

function stateOf(path: string, stats: Stats | undefined): string {
  if (stats?.isDirectory() !== true) return statKey(stats);
  try {
    const entries = listDirectory(path).filter((entry) => !(entry.isFile() && runnerFileName.test(entry.name)));
    const names = entries.map(({ name }) => name);
    return ["directory", ...names.filter((name) => !ignoredName.test(name) && !lockfileName.test(name))].join("/");
  } catch {
    return "unreadable";
  }
}
