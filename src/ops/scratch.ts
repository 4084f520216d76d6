import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Cache } from "../cache/cache";
import { remove } from "../system/files";
import type { Session } from "./session";

/** A temporary folder for a compiler. Chez fails on a non-ASCII name and `:exec` on a space, which the cache may have. */
export async function withScratch<T>({ settings }: Session, work: (folder: string) => Promise<T>): Promise<T> {
  const isPlain = (folder: string): boolean => /^([a-z]:)?[\w./\\~+-]+$/i.test(folder);
  if (isPlain(settings.directories.cache)) return new Cache(settings.directories.cache).withTemporary(work);
  const folder = mkdtempSync(join(isPlain(tmpdir()) || process.platform === "win32" ? tmpdir() : "/tmp", "elba-"));
  try {
    return await work(folder);
  } finally {
    remove(folder);
  }
}
