/** Checks fetched files for things that elba cannot reproduce as their author meant them. */
import { isUtf8 } from "node:buffer";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { CacheEntry } from "../cache/entry";
import type { ElbaEvent } from "../core/events";
import { hasSizeOfLfsPointer, isLfsPointer } from "../system/archive/lfs";

const mostFilesShown = 3;

/** Returns the first path below `directory` that is not UTF-8, and that no string can therefore name exactly. */
export function findNonUtf8Path(directory: string): string | undefined {
  const invalid = readdirSync(directory, { encoding: "buffer" }).find((name) => !isUtf8(name));
  if (invalid !== undefined) return invalid.toString();
  for (const entry of readdirSync(directory, { withFileTypes: true })) {
    const inner = entry.isDirectory() ? findNonUtf8Path(join(directory, entry.name)) : undefined;
    if (inner !== undefined) return `${entry.name}/${inner}`;
  }
  return undefined;
}

/** Returns a warning if a cache entry holds Git LFS pointers. Only files of a pointer's size are read. */
export function lfsWarning({ directory, files }: CacheEntry, subject: string): ElbaEvent | undefined {
  const pointers = files
    .filter((file) => "size" in file && hasSizeOfLfsPointer(file.size))
    .filter(({ path }) => isLfsPointer(readFileSync(join(directory, path), "latin1")))
    .map(({ path }) => `\`${path}\``);
  if (pointers.length === 0) return undefined;
  const more = pointers.length > mostFilesShown ? ` and ${pointers.length - mostFilesShown} more` : "";
  return {
    type: "warning",
    message: `${subject} has a Git LFS pointer in place of ${pointers.slice(0, mostFilesShown).join(", ")}${more}`,
    hints: ["elba does not fetch from Git LFS; if the content is needed, use an archive or a `url` that holds it"],
  };
}
