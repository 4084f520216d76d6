/**
 * Exports and imports bundles as one plain tar archive, for machines that share no server.
 *
 *     bundles/KEY.tar.gz
 *     elba-cache.json     the format, and the SHA-256 of each bundle by its key
 *
 * `elba-cache.json` comes last, so a truncated archive lacks it.
 */
import { closeSync, lstatSync, openSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Cache } from "../../cache/cache";
import { withTemporaryDirectory } from "../../cache/temporary";
import { ElbaError } from "../../core/errors";
import { unpackArchive, type UnpackOptions } from "../../system/archive/archive";
import { archiveEnd, fileBlocks, memberBlocks } from "../../system/archive/create";
import { readState, remove, temporaryIn } from "../../system/fs/files";
import { sha256OfFile } from "../../system/hash";
import { installBundle, writeBundle } from "./bundle";

const format = 1;
const contentsName = "elba-cache.json";

/** Writes the cache entries with these keys to `file`, and returns how many it wrote. Damaged ones are left out. */
export async function exportBundles(cache: Cache, keys: string[], file: string, signal: AbortSignal): Promise<number> {
  const temporary = temporaryIn(dirname(file));
  const descriptor = openSync(temporary, "w");
  try {
    const count = await writeArchive(descriptor, cache, keys, signal).finally(() => closeSync(descriptor));
    renameSync(temporary, file);
    return count;
  } finally {
    remove(temporary);
  }
}

async function writeArchive(descriptor: number, cache: Cache, keys: string[], signal: AbortSignal): Promise<number> {
  const add = (blocks: Iterable<Uint8Array>): void => {
    for (const block of blocks) writeFileSync(descriptor, block);
  };
  const buffer = Buffer.allocUnsafe(256 * 1024);
  const digests: Record<string, string> = {};
  await withTemporaryDirectory(cache, async (directory) => {
    const bundle = join(directory, "bundle");
    for (const key of keys) {
      signal.throwIfAborted();
      const entry = cache.open("build", key);
      const digest = entry && (await writeBundle(key, entry, bundle, signal));
      if (digest === undefined) continue;
      add(fileBlocks(bundlePath(key), bundle, buffer));
      digests[key] = digest.hash;
    }
  });
  add(memberBlocks({ path: contentsName, content: Buffer.from(JSON.stringify({ format, state: digests })) }));
  writeFileSync(descriptor, archiveEnd);
  return Object.keys(digests).length;
}

export interface Imported {
  readonly added: number;
  /** The number of entries that the cache had already. They are left as they are. */
  readonly present: number;
}

/** Adds the bundles of an exported file to the cache. Every digest is checked before anything is added. */
export function importBundles(cache: Cache, file: string, options: Omit<UnpackOptions, "name">): Promise<Imported> {
  const refuse = (problem: string): ElbaError =>
    new ElbaError(`cannot import \`${file}\`: ${problem}`, { hints: ["make it again with `elba cache export FILE`"] });
  return cache.withTemporary(async (directory) => {
    await unpackArchive(file, directory, { ...options, name: file });
    const contents = readState(join(directory, contentsName), format);
    if (typeof contents !== "object" || contents === null) {
      throw refuse("it is cut short, or is not an export that this version of elba can read");
    }
    for (const [key, digest] of Object.entries(contents)) {
      if (!/^[0-9a-f]{64}$/.test(key)) throw refuse("it lists something that is not the key of a build");
      const bundle = join(directory, bundlePath(key));
      const isThere = lstatSync(bundle, { throwIfNoEntry: false })?.isFile() === true;
      if (!isThere || sha256OfFile(bundle) !== digest) throw refuse(`\`${bundlePath(key)}\` is damaged`);
    }
    const keys = Object.keys(contents);
    const missing = keys.filter((key) => cache.open("build", key) === undefined);
    for (const key of missing) {
      await installBundle(cache, key, join(directory, bundlePath(key)), { ...options, name: bundlePath(key) });
    }
    return { added: missing.length, present: keys.length - missing.length };
  });
}

function bundlePath(key: string): string {
  return `bundles/${key}.tar.gz`;
}
