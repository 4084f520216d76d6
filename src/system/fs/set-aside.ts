/** Hides files for a while, without losing them. */
import { lstatSync, renameSync } from "node:fs";
import { dirname } from "node:path";
import { remove, temporaryIn, unlessMissing } from "./files";

/**
 * Runs `work` while the paths do not exist, and then puts back each one that `work` has not made again. If elba is
 * killed meanwhile they are lost, so they must be output that can be built again.
 */
export async function withPathsSetAside<T>(paths: readonly string[], work: () => Promise<T>): Promise<T> {
  const moved = new Map<string, string>();
  try {
    for (const path of paths.filter(exists)) {
      const temporary = temporaryIn(dirname(path));
      renameSync(path, temporary);
      moved.set(path, temporary);
    }
    return await work();
  } finally {
    for (const [path, temporary] of moved) {
      if (exists(path)) remove(temporary);
      else unlessMissing(() => renameSync(temporary, path));
    }
  }
}

function exists(path: string): boolean {
  return unlessMissing(() => lstatSync(path, { throwIfNoEntry: false })) !== undefined;
}
