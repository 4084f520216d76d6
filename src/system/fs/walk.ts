/** Lists the files below a directory, following links. */
import { type Dirent, realpathSync, type Stats } from "node:fs";
import { join } from "node:path";
import { listDirectory } from "./files";
import { tryStat } from "./stat-key";

/** Decides whether to leave out a path, which is relative to the top of the walk. */
export type SkipPath = (path: string, isDirectory: boolean) => boolean;

/** A walk reads the disk through these functions. An input tracker passes its own, to record what the walk saw. */
export interface DiskReader {
  readonly list: (directory: string) => Iterable<Dirent>;
  readonly stat: (path: string) => Stats | undefined;
}

const plainReader: DiskReader = {
  list: (directory) => (tryStat(directory)?.isDirectory() === true ? listDirectory(directory) : []),
  stat: tryStat,
};

/** Returns paths relative to `directory`. A link that leads back to an enclosing directory is not followed. */
export function walkFiles(directory: string, skip: SkipPath = () => false, disk = plainReader): string[] {
  const files: string[] = [];
  const visit = (prefix: string, enclosing: readonly string[]): void => {
    for (const entry of disk.list(join(directory, prefix))) {
      const path = prefix + entry.name;
      const stats = entry.isFile() ? undefined : disk.stat(join(directory, path));
      if (stats?.isDirectory() === true) {
        const identity = identify(join(directory, path), stats);
        if (!enclosing.includes(identity) && !skip(path, true)) visit(`${path}/`, [...enclosing, identity]);
      } else if ((stats ?? entry).isFile() && !skip(path, false)) {
        files.push(path);
      }
    }
  };
  visit("", [identify(directory, tryStat(directory))]);
  return files;
}

/** The number of a file on Windows may be too large for JavaScript to tell it from its neighbours. */
function identify(path: string, stats: Stats | undefined): string {
  if (stats === undefined) return "";
  return process.platform === "win32" ? realpathSync(path) : `${stats.dev}:${stats.ino}`;
}
