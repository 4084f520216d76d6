/**
 * Stores a file once for all the entries that have it. Every program brings the same support library and launcher, and
 * an edit would otherwise add another copy of each.
 *
 * `meta/files/` has a hard link to each such file, under a hash of its content. It only helps to find the file, so
 * removing it harms no entry.
 */
import { linkSync, renameSync } from "node:fs";
import { join } from "node:path";
import { errorCode } from "../core/errors";
import { isFile, makeDirectory, remove, temporaryIn } from "../system/fs/files";
import { hashFields, sha256OfFile } from "../system/hash";
import type { ListedFile } from "./entry";

/** Makes the `files` of an unpublished entry share their storage with the equal files in `pool`, or adds them to it. */
export function shareFiles(directory: string, files: readonly ListedFile[], pool: string): void {
  for (const file of files) {
    if ("link" in file) continue;
    const own = join(directory, file.path);
    const known = join(pool, hashFields(file.sha256, file.executable));
    try {
      if (isFile(known) && sha256OfFile(known) === file.sha256) {
        const temporary = temporaryIn(directory);
        linkSync(known, temporary);
        renameSync(temporary, own);
      } else {
        makeDirectory(pool);
        remove(known);
        linkSync(own, known);
      }
    } catch (error) {
      // The file system may have no hard links, or another process may have been faster. The entry keeps its copy.
      if (errorCode(error) === undefined) throw error;
    }
  }
}
