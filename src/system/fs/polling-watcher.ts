/**
 * A tracker that can tell afterwards which of the paths that it saw have changed, and when.
 *
 * It compares states and subscribes to nothing, so no change can fall between a build and the wait after it, and it
 * works on every file system. The state of a file is its signature. That of a directory is the names in it, less those
 * that editors and elba itself leave there.
 */
import type { Dirent, Stats } from "node:fs";
import { basename } from "node:path";
import { listDirectory } from "./files";
import { InputTracker } from "./input-tracker";
import { statKey, tryStat } from "./stat-key";

const lockfileName = /^elba(\..+)?\.lock$/;
/** Swap files, backups, the file with which Vim tries a directory, and our own output. */
const passingName = /^[.#]|~$|^target$|^4913$/;
/** The clock of a file system lags behind ours by up to a tick of the kernel. */
const tickMilliseconds = 15;

export interface Change {
  readonly path: string;
  /** When it happened. Absent for a path that is gone. */
  readonly time: number | undefined;
}

export class PollingWatcher extends InputTracker {
  private readonly began = Date.now();
  private readonly states = new Map<string, string>();
  /** Files whose first state may already be another than the one that was read. */
  private readonly seenLate = new Set<string>();
  private readonly outputs = new Set<string>();
  /** Directories such as `.git` and `target`, which the build came across and did not look into. */
  private readonly passedOver = new Set<string>();

  get paths(): string[] {
    return [...this.states.keys()].filter((path) => !this.outputs.has(path) && !this.passedOver.has(path));
  }

  override observe(path: string): Stats | undefined {
    this.remember(path);
    return super.observe(path);
  }

  override observeEarlierRead(path: string): void {
    this.remember(path);
    this.passedOver.delete(path);
    super.observeEarlierRead(path);
  }

  override list(directory: string): ReadonlyMap<string, Dirent> {
    const listing = super.list(directory);
    this.passedOver.delete(directory);
    return listing;
  }

  override observeOutput(path: string): string {
    this.outputs.add(path);
    return super.observeOutput(path);
  }

  /** What has changed since this was last asked, or at first since the list was made. */
  takeChanges(): Change[] {
    return this.paths.flatMap((path) => {
      const stats = tryStat(path);
      const state = stateOf(path, stats);
      const changed = this.seenLate.delete(path) || state !== this.states.get(path);
      this.states.set(path, state);
      return changed ? [{ path, time: stats?.ctimeMs }] : [];
    });
  }

  private remember(path: string): void {
    if (this.states.has(path)) return;
    const stats = tryStat(path);
    this.states.set(path, stateOf(path, stats));
    if (stats?.isDirectory() === true && passingName.test(basename(path))) this.passedOver.add(path);
    const isRecent = stats?.isFile() === true && stats.ctimeMs >= this.began - tickMilliseconds;
    // The lockfile is noted as soon as the build has written it.
    if (isRecent && stats.ctimeMs <= Date.now() + tickMilliseconds && !lockfileName.test(basename(path))) {
      this.seenLate.add(path);
    }
  }
}

function stateOf(path: string, stats: Stats | undefined): string {
  if (stats?.isDirectory() !== true) return statKey(stats);
  try {
    const names = listDirectory(path).map(({ name }) => name);
    return ["directory", ...names.filter((name) => !passingName.test(name) && !lockfileName.test(name))].join("/");
  } catch {
    return "unreadable";
  }
}
