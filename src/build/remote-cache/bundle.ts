/**
 * Packs and installs bundles. A bundle is one compiled dependency as a `.tar.gz`, for moving it between caches.
 *
 *     bundle.json     the format, the library's fingerprint as `key`, and the details of the library
 *     files/          the library's directory
 *
 * Nothing in a bundle is trusted to be well-formed. It is unpacked and checked in a temporary directory, and becomes an
 * entry of the cache only then.
 */
import { createWriteStream, lstatSync, readFileSync, renameSync, statSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import type { Cache } from "../../cache/cache";
import { type CacheEntry, hasListedContent } from "../../cache/entry";
import { ElbaError } from "../../core/errors";
import { unpackArchive, type UnpackOptions } from "../../system/archive/archive";
import { archiveEnd, fileBlocks, memberBlocks } from "../../system/archive/create";
import { listDirectory, makeDirectory, readState } from "../../system/fs/files";
import { escapingLinks } from "../../system/fs/links";
import { sha256OfFile } from "../../system/hash";
import { findExcessNesting } from "../../system/toml/spans";
import type { LibraryDetails } from "../packages/fetched";
import type { Digest } from "./action-result";

const format = 1;
const descriptionName = "bundle.json";

/** The state in `bundle.json`. */
interface Description {
  readonly key: string;
  readonly details: LibraryDetails;
}

/** A value from JSON that should be a `T`, but whose fields have not been checked. */
type Unchecked<T> = { readonly [Key in keyof T]?: unknown } | null | undefined;

/**
 * Writes the bundle of an entry to `file`. Returns undefined for an entry of no use elsewhere: one that is damaged, has
 * a link out of it, or needs its home.
 */
export async function writeBundle(
  key: string,
  entry: CacheEntry,
  file: string,
  signal: AbortSignal,
): Promise<Digest | undefined> {
  if ((entry.details as LibraryDetails | undefined)?.home !== undefined) return undefined;
  if (!hasListedContent(entry) || escapingLinks(entry.directory).length > 0) return undefined;
  await pipeline(tarBlocks(key, entry), createGzip(), createWriteStream(file), { signal }).finally(() =>
    signal.throwIfAborted(),
  );
  return { hash: sha256OfFile(file), size: statSync(file).size };
}

function* tarBlocks(key: string, { directory, files, details }: CacheEntry): Generator<Uint8Array> {
  const description = JSON.stringify({ format, state: { key, details } });
  yield* memberBlocks({ path: descriptionName, content: Buffer.from(description) });
  const buffer = Buffer.allocUnsafe(256 * 1024);
  for (const file of files) {
    const path = `files/${file.path}`;
    const blocks =
      "link" in file ? memberBlocks({ path, link: file.link }) : fileBlocks(path, join(directory, file.path), buffer);
    // The compressor still holds a block when the next is read into the same buffer.
    for (const block of blocks) yield Buffer.from(block);
  }
  yield archiveEnd;
}

/** Checks the bundle in `file`, and stores it as the cache entry `key`. */
export function installBundle(cache: Cache, key: string, file: string, options: UnpackOptions): Promise<CacheEntry> {
  const refuse = (problem: string): ElbaError => new ElbaError(`\`${options.name}\` ${problem}`);
  return cache.withTemporary(async (directory) => {
    await unpackArchive(file, directory, options);
    const descriptionFile = join(directory, descriptionName);
    const description = readState(descriptionFile, format) as Unchecked<Description>;
    const details = description?.details;
    if (!isLibraryDetails(details)) throw refuse("is not a library that this version of elba can read");
    // The cache writes the details out again, which very deep nesting would turn into a stack overflow.
    if (findExcessNesting(readFileSync(descriptionFile, "utf8"), options.limits.nesting) !== undefined) {
      throw refuse("has a description that is nested too deeply");
    }
    if (description?.key !== key) throw refuse("holds another build than the one that it is filed under");

    const files = join(directory, "files");
    if (lstatSync(files, { throwIfNoEntry: false })?.isDirectory() === false) throw refuse("has no directory of files");
    if (escapingLinks(makeDirectory(files)).length > 0) throw refuse("has a link that leads out of its directory");
    return cache.store("build", key, details, (entry) => {
      for (const { name } of listDirectory(files)) renameSync(join(files, name), join(entry, name));
    });
  });
}

function isLibraryDetails(value: unknown): value is LibraryDetails {
  const details = value as Unchecked<LibraryDetails>;
  const isModule = (module: Unchecked<LibraryDetails["modules"][number]>): boolean =>
    typeof module?.name === "string" && typeof module.digest === "string" && typeof module.readsFiles === "boolean";
  return (
    [details?.package, details?.version, details?.extrasDigest].every((field) => typeof field === "string") &&
    Array.isArray(details?.modules) &&
    details.modules.every(isModule)
  );
}
