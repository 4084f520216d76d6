/**
 * Makes temporary directories for compilers and hooks.
 *
 * They are normally in the cache, so that results can be moved into it by a hard link. But Chez fails on a path with
 * non-ASCII characters, makefiles and `:exec` fail on one with a space, and the cache may be read-only. In those cases
 * the system's temporary directory is used.
 */
import { mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, sep } from "node:path";
import { isReadOnly, remove, sweep } from "../system/fs/files";
import { findStaleTemporaries, ownedPrefix } from "../system/fs/stale-temporaries";
import type { Cache } from "./cache";

const prefix = "elba-";

/** Runs `work` in an empty directory whose path has no special characters, and removes the directory afterwards. */
export async function withTemporaryDirectory<T>(cache: Cache, work: (directory: string) => Promise<T>): Promise<T> {
  if (canHoldTemporaries(cache)) return cache.withTemporary(work);
  sweep(systemDirectory(), prefix);
  const directory = mkdtempSync(join(systemDirectory(), ownedPrefix(prefix)));
  try {
    return await work(directory);
  } finally {
    remove(directory);
  }
}

/** Returns how the path of any such directory starts, also with links resolved, as a hook may see it. */
export function temporaryPathStarts(cache: Cache): string[] {
  const [parent, start] = canHoldTemporaries(cache) ? [cache.directory, `tmp${sep}`] : [systemDirectory(), prefix];
  return [parent, realpathSync.native(parent)].map((directory) => join(directory, start));
}

/** Lists the temporary directories that killed processes left outside the cache. */
export function abandonedTemporaries(cache: Cache): string[] {
  return canHoldTemporaries(cache) ? [] : findStaleTemporaries(systemDirectory(), prefix);
}

function canHoldTemporaries({ directory }: Cache): boolean {
  return isPlainPath(directory) && !isReadOnly(directory);
}

function systemDirectory(): string {
  if (process.platform !== "win32") return isPlainPath(tmpdir()) ? tmpdir() : "/tmp";
  // Spaces do no harm on Windows, but Idris 2 opens no file whose path is not ASCII.
  return /[^ -~]/.test(tmpdir()) ? join(process.env.SystemRoot ?? "C:\\Windows", "Temp") : tmpdir();
}

/** Tells whether every compiler and makefile can handle a path. */
export function isPlainPath(directory: string): boolean {
  return /^([a-z]:)?[\w./\\~+-]+$/i.test(directory);
}
