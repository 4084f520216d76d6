/**
 * Writes the `.tar.gz` of a package. The archive is reproducible: the same files always give the same bytes.
 *
 * The archive is compressed by fflate, because the output of Node's zlib depends on how Node was built and on the
 * processor. It is written as it is made, so the memory that this takes does not grow with the size of the files.
 */
import { Gzip, gzipSync } from "fflate";
import { closeSync, openSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { flatName } from "../core/names";
import type { Package } from "../manifest/package";
import { archiveEnd, fileBlocks, memberBlocks } from "../system/archive/create";
import { sha256OfFile } from "../system/hash";
import type { ListedPath } from "./file-list";

export interface ArchiveFile {
  readonly path: string;
  readonly bytes: number;
  /** The SHA-256 of the file. */
  readonly checksum: string;
}

export interface PackageContents {
  readonly files: readonly ListedPath[];
  /** This text is stored in place of the package's own manifest. */
  readonly manifest: Buffer;
}

const compression = { level: 9, mem: 8, mtime: 0 } as const;
/** The compressor's output depends on how its input is divided, so a change to these sizes changes checksums. */
const batchBytes = 4 * 1024 * 1024;
const pushBytes = 64 * 1024;

/** Returns the name of the archive without its extension, which is also the name of the one directory in it. */
export function archiveStem({ name, version }: Package): string {
  return `${flatName(name)}-${version.text}`;
}

/** Writes the archive of `pkg` to `path`. A failure leaves an incomplete file. */
export async function packPackage(
  pkg: Package,
  contents: PackageContents,
  path: string,
  signal: AbortSignal,
): Promise<ArchiveFile> {
  const descriptor = openSync(path, "w");
  try {
    await compress(tarBlocks(pkg, contents), (output) => writeFileSync(descriptor, output), signal);
  } finally {
    closeSync(descriptor);
  }
  return { path, bytes: statSync(path).size, checksum: sha256OfFile(path) };
}

function* tarBlocks(pkg: Package, { files, manifest }: PackageContents): Generator<Uint8Array> {
  const buffer = Buffer.allocUnsafe(256 * 1024);
  for (const { path: inPackage, link } of files) {
    const path = `${archiveStem(pkg)}/${inPackage}`;
    if (inPackage === basename(pkg.manifestPath)) yield* memberBlocks({ path, content: manifest });
    else if (link !== undefined) yield* memberBlocks({ path, link });
    else yield* fileBlocks(path, join(pkg.root, inPackage), buffer);
  }
  yield archiveEnd;
}

async function compress(
  blocks: Iterable<Uint8Array>,
  write: (output: Uint8Array) => void,
  signal: AbortSignal,
): Promise<void> {
  let stream: Gzip | undefined;
  for (const batch of inBatches(blocks)) {
    // An archive that fits in one batch is compressed in one call, which gives it the checksum that elba 1.0.0 gave.
    if (stream === undefined && batch.length < batchBytes) {
      write(gzipSync(batch, compression));
      return;
    }
    stream ??= new Gzip(compression, write);
    for (let start = 0; start < batch.length; start += pushBytes) {
      stream.push(batch.subarray(start, start + pushBytes));
      // A signal is delivered only when the event loop turns.
      await setImmediate();
      signal.throwIfAborted();
    }
  }
  stream?.push(new Uint8Array(0), true);
}

/** Regroups the blocks into full batches and a shorter last one. Each batch overwrites the one before it. */
function* inBatches(blocks: Iterable<Uint8Array>): Generator<Uint8Array> {
  const batch = new Uint8Array(batchBytes);
  let filled = 0;
  for (const block of blocks) {
    let rest = block;
    while (filled + rest.length >= batchBytes) {
      const room = batchBytes - filled;
      batch.set(rest.subarray(0, room), filled);
      yield batch;
      rest = rest.subarray(room);
      filled = 0;
    }
    batch.set(rest, filled);
    filled += rest.length;
  }
  yield batch.subarray(0, filled);
}
