/** Records when an item of the cache was last used, as the modification time of its outer directory or its file. */
import { utimesSync } from "node:fs";

export function markUsed(path: string): void {
  try {
    const now = new Date();
    utimesSync(path, now, now);
  } catch {
    // The item is gone or the cache is read-only. Either way, `gc` cannot remove it by mistake.
  }
}
