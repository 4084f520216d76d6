/** A path's signature is its size, modification time, change time and inode: any write changes it. */
import { type Stats, statSync } from "node:fs";

export function tryStat(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** Empty for a path that does not exist. */
export function statKey(stats: Stats | undefined): string {
  return stats === undefined ? "" : `${stats.size}:${stats.mtimeMs}:${stats.ctimeMs}:${stats.ino}`;
}

export function statKeyOf(path: string): string {
  return statKey(tryStat(path));
}
