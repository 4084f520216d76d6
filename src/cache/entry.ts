/**
 * One entry of the cache: a folder with the content in `files/` and a list of that content in `entry.json`.
 * The list is what lets elba notice that something has emptied or altered an entry.
 */
import { readlinkSync, statSync } from "node:fs";
import { join } from "node:path";
import { listFolder, readState, statIfExists, unlessMissing, writeState } from "../system/fs/files";
import { sha256OfFile } from "../system/hash";

const format = 1;

export type ListedFile =
  | { readonly path: string; readonly size: number; readonly sha256: string; readonly executable: boolean }
  | { readonly path: string; readonly link: string };

export interface Entry {
  /** The folder that holds the content. */
  readonly folder: string;
  readonly files: readonly ListedFile[];
  /** Whatever the maker of the entry recorded with it. */
  readonly details: unknown;
}

export function contentFolder(entryFolder: string): string {
  return join(entryFolder, "files");
}

export function listingPath(entryFolder: string): string {
  return join(entryFolder, "entry.json");
}

/** Lists the content that is now in an entry, which completes it. */
export function sealEntry(entryFolder: string, details: unknown): void {
  writeState(listingPath(entryFolder), format, { files: listContent(contentFolder(entryFolder), ""), details });
}

/** Opens an entry if it is whole. Sizes are enough to tell after a crash; `thorough` reads every byte. */
export function openEntry(entryFolder: string, thorough = false): Entry | undefined {
  const listing = readState(listingPath(entryFolder), format) as Omit<Entry, "folder"> | undefined;
  const folder = contentFolder(entryFolder);
  const files: unknown = listing?.files;
  if (listing === undefined || !Array.isArray(files)) return undefined;
  if (statIfExists(folder) === undefined) return undefined;
  const whole = thorough
    ? JSON.stringify(listContent(folder, "")) === JSON.stringify(listing.files)
    : listing.files.every((file) =>
        "link" in file
          ? unlessMissing(() => readlinkSync(`${folder}/${file.path}`)) === file.link
          : statIfExists(`${folder}/${file.path}`)?.size === file.size,
      );
  return whole ? { folder, files: listing.files, details: listing.details } : undefined;
}

export function listContent(folder: string, prefix = ""): ListedFile[] {
  return listFolder(folder).flatMap((child): ListedFile[] => {
    const absolute = join(folder, child.name);
    const path = prefix + child.name;
    if (child.isDirectory()) return listContent(absolute, `${path}/`);
    if (child.isSymbolicLink()) return [{ path, link: readlinkSync(absolute) }];
    if (!child.isFile()) return [];
    const { size, mode } = statSync(absolute);
    return [{ path, size, sha256: sha256OfFile(absolute), executable: (mode & 0o100) !== 0 }];
  });
}
