/**
 * Reads and completes cache entries. An entry is a directory with its content in `files/` and a list of that content in
 * `entry.json`. The list lets elba notice that something has emptied or altered the entry.
 */
import { readlinkSync, statSync } from "node:fs";
import { join } from "node:path";
import { listDirectory, readState, statIfExists, unlessMissing, writeState } from "../system/fs/files";
import { sha256OfFile } from "../system/hash";

const format = 1;

export type ListedFile =
  | { readonly path: string; readonly size: number; readonly sha256: string; readonly executable: boolean }
  | { readonly path: string; readonly link: string };

export interface CacheEntry {
  /** This directory holds the content. */
  readonly directory: string;
  readonly files: readonly ListedFile[];
  /** The details are whatever the maker of the entry stored with it. */
  readonly details: unknown;
}

export function contentDirectory(entryDirectory: string): string {
  return join(entryDirectory, "files");
}

export function listingPath(entryDirectory: string): string {
  return join(entryDirectory, "entry.json");
}

/** Completes an entry by writing the list of its content. */
export function sealEntry(entryDirectory: string, files: readonly ListedFile[], details: unknown): void {
  writeState(listingPath(entryDirectory), format, { files, details });
}

/**
 * Opens an entry, or returns undefined if it is missing or damaged. This compares the sizes of its files, and
 * `thorough` compares the whole listing, with the hash of every file.
 */
export function openEntry(entryDirectory: string, thorough = false): CacheEntry | undefined {
  const listing = readState(listingPath(entryDirectory), format) as Omit<CacheEntry, "directory"> | undefined;
  const directory = contentDirectory(entryDirectory);
  const files: unknown = listing?.files;
  if (listing === undefined || !Array.isArray(files)) return undefined;
  if (statIfExists(directory) === undefined) return undefined;
  const isIntact = thorough
    ? JSON.stringify(listContent(directory, "")) === JSON.stringify(listing.files)
    : listing.files.every((file) => looksUnchanged(directory, file));
  return isIntact ? { directory, files: listing.files, details: listing.details } : undefined;
}

/** Tells whether each listed file still has its content. A power cut can leave zeros in a file of the right size. */
export function hasListedContent({ directory, files }: CacheEntry): boolean {
  const hashOf = (path: string): string | undefined => unlessMissing(() => sha256OfFile(join(directory, path)));
  return files.every((file) => "link" in file || hashOf(file.path) === file.sha256);
}

function looksUnchanged(directory: string, file: ListedFile): boolean {
  const path = `${directory}/${file.path}`;
  if ("link" in file) return unlessMissing(() => readlinkSync(path)) === file.link;
  return statIfExists(path)?.size === file.size;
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
