/** When something in the cache was last used is the modification time of its outer directory, or of its file. */
import { utimesSync } from "node:fs";

export function noteUse(path: string): void {
  try {
    const now = new Date();
    utimesSync(path, now, now);
  } catch {
    // It is gone or the cache is read-only, and either way there is nothing to keep from `gc`.
  }
}
