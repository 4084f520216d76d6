/**
 * Temporary directories for compilers and hooks. They belong in the cache, from where results arrive by a hard link. But
 * Chez fails on a directory with a non-ASCII name, and makefiles and `:exec` on one with a space, and a cache may be
 * read-only. Then they are made in the system's temporary directory.
 */
import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isReadOnly, remove, sweep } from "../system/fs/files";
import { findStaleTemporaries, ownedPrefix } from "../system/fs/stale-temporaries";
import type { Cache } from "./cache";

const prefix = "elba-";

/** Gives `work` an empty directory with a plain name, and removes it afterwards. */
export async function withTemporaryDirectory<T>(cache: Cache, work: (directory: string) => Promise<T>): Promise<T> {
  if (holdsScratch(cache)) return cache.withTemporary(work);
  sweep(systemDirectory(), prefix);
  const directory = mkdtempSync(join(systemDirectory(), ownedPrefix(prefix)));
  try {
    return await work(directory);
  } finally {
    remove(directory);
  }
}

/** What killed processes left outside the cache. */
export function abandonedTemporaries(cache: Cache): string[] {
  return holdsScratch(cache) ? [] : findStaleTemporaries(systemDirectory(), prefix);
}

function holdsScratch({ directory }: Cache): boolean {
  return isPlain(directory) && !isReadOnly(directory);
}

function systemDirectory(): string {
  return isPlain(tmpdir()) || process.platform === "win32" ? tmpdir() : "/tmp";
}

function isPlain(directory: string): boolean {
  return /^([a-z]:)?[\w./\\~+-]+$/i.test(directory);
}
