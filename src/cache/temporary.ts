/**
 * Temporary folders for compilers and hooks. They belong in the cache, from where results arrive by a hard link. But
 * Chez fails on a folder with a non-ASCII name, and makefiles and `:exec` on one with a space, and a cache may be
 * read-only. Then they are made in the system's temporary folder.
 */
import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isReadOnly, remove, sweep } from "../system/fs/files";
import { findLeftovers, ownedPrefix } from "../system/fs/stale-temporaries";
import type { Cache } from "./cache";

const prefix = "elba-";

/** Gives `work` an empty folder with a plain name, and removes it afterwards. */
export async function withScratch<T>(cache: Cache, work: (folder: string) => Promise<T>): Promise<T> {
  if (holdsScratch(cache)) return cache.withTemporary(work);
  sweep(systemFolder(), prefix);
  const folder = mkdtempSync(join(systemFolder(), ownedPrefix(prefix)));
  try {
    return await work(folder);
  } finally {
    remove(folder);
  }
}

/** What killed processes left outside the cache. */
export function abandonedScratch(cache: Cache): string[] {
  return holdsScratch(cache) ? [] : findLeftovers(systemFolder(), prefix);
}

function holdsScratch({ folder }: Cache): boolean {
  return isPlain(folder) && !isReadOnly(folder);
}

function systemFolder(): string {
  return isPlain(tmpdir()) || process.platform === "win32" ? tmpdir() : "/tmp";
}

function isPlain(folder: string): boolean {
  return /^([a-z]:)?[\w./\\~+-]+$/i.test(folder);
}
