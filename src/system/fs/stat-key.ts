/** A path's stat key is its size, modification time, change time and inode. A write to the path changes the key. */
import { type Stats, statSync } from "node:fs";

export function tryStat(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** Returns the stat key, which is empty for a path that does not exist. */
export function statKey(stats: Stats | undefined): string {
  return stats === undefined ? "" : `${stats.size}:${stats.mtimeMs}:${stats.ctimeMs}:${stats.ino}`;
}

export function statKeyOf(path: string): string {
  return statKey(tryStat(path));
}
