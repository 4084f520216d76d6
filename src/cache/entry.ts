/**
 * One entry of the cache: a directory with the content in `files/` and a list of that content in `entry.json`.
 * The list is what lets elba notice that something has emptied or altered an entry.
 */
import { readlinkSync, statSync } from "node:fs";
import { join } from "node:path";
import { listDirectory, readState, statIfExists, unlessMissing, writeState } from "../system/fs/files";
import { sha256OfFile } from "../system/hash";

const format = 1;

export type ListedFile =
  | { readonly path: string; readonly size: number; readonly sha256: string; readonly executable: boolean }
  | { readonly path: string; readonly link: string };

export interface Entry {
  /** The directory that holds the content. */
  readonly directory: string;
  readonly files: readonly ListedFile[];
  /** Whatever the maker of the entry recorded with it. */
  readonly details: unknown;
}

export function contentDirectory(entryDirectory: string): string {
  return join(entryDirectory, "files");
}

export function listingPath(entryDirectory: string): string {
  return join(entryDirectory, "entry.json");
}

/** Lists the content that is now in an entry, which completes it. */
export function sealEntry(entryDirectory: string, details: unknown): void {
  writeState(listingPath(entryDirectory), format, {
    files: listContent(contentDirectory(entryDirectory), ""),
    details,
  });
}

/** Opens an entry if it is whole. Sizes are enough to tell after a crash; `thorough` reads every byte. */
export function openEntry(entryDirectory: string, thorough = false): Entry | undefined {
  const listing = readState(listingPath(entryDirectory), format) as Omit<Entry, "directory"> | undefined;
  const directory = contentDirectory(entryDirectory);
  const files: unknown = listing?.files;
  if (listing === undefined || !Array.isArray(files)) return undefined;
  if (statIfExists(directory) === undefined) return undefined;
  const whole = thorough
    ? JSON.stringify(listContent(directory, "")) === JSON.stringify(listing.files)
    : listing.files.every((file) =>
        "link" in file
          ? unlessMissing(() => readlinkSync(`${directory}/${file.path}`)) === file.link
          : statIfExists(`${directory}/${file.path}`)?.size === file.size,
      );
  return whole ? { directory, files: listing.files, details: listing.details } : undefined;
}

export function listContent(directory: string, prefix = ""): ListedFile[] {
  return listDirectory(directory).flatMap((child): ListedFile[] => {
    const absolute = join(directory, child.name);
    const path = prefix + child.name;
    if (child.isDirectory()) return listContent(absolute, `${path}/`);
    if (child.isSymbolicLink()) return [{ path, link: readlinkSync(absolute) }];
    if (!child.isFile()) return [];
    const { size, mode } = statSync(absolute);
    return [{ path, size, sha256: sha256OfFile(absolute), executable: (mode & 0o100) !== 0 }];
  });
}
