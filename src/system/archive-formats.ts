/** Tells an archive's format by its first bytes, and gives any of them as a tar stream, so that one set of rules holds. */
import { closeSync, createReadStream, openSync, readSync } from "node:fs";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";

const signatures = [
  ["gzip", 0, "\x1f\x8b"],
  ["xz", 0, "\xfd7zXZ\0"],
  ["tar", 257, "ustar"],
  ["bzip2", 0, "BZh"],
  ["zip", 0, "PK\x03\x04"],
] as const;

export function firstBytes(file: string): string {
  const start = Buffer.alloc(512);
  const descriptor = openSync(file, "r");
  try {
    return start.toString("latin1", 0, readSync(descriptor, start));
  } finally {
    closeSync(descriptor);
  }
}

export function archiveFormat(file: string): (typeof signatures)[number][0] | undefined {
  const start = firstBytes(file);
  return signatures.find(([, offset, bytes]) => start.startsWith(bytes, offset))?.[0];
}

/** Each decoder works only as far as its output is read, so a reader that stops at a limit stops the work too. */
export async function* tarStream(file: string): AsyncIterable<Uint8Array> {
  const format = archiveFormat(file);
  try {
    if (format === "zip") yield* (await import("./archive-zip")).zipAsTar(file);
    else if (format === "bzip2") yield* (await import("./archive-bzip2")).bunzip(file);
    else if (format === "xz") yield* unxz(file);
    else if (format === undefined || format === "tar") yield* createReadStream(file);
    // The pipeline hands any failure to its last stream, where the reader meets it.
    else yield* pipeline(createReadStream(file), createGunzip({ chunkSize: 256 * 1024 }), () => undefined);
  } catch (error) {
    // Marked as zlib marks its own, which is how damage is told from a failure of the disk.
    throw error instanceof Error && !("code" in error) ? Object.assign(error, { code: "Z_DATA_ERROR" }) : error;
  }
}

async function* unxz(file: string): AsyncIterable<Uint8Array> {
  const { XzReadableStream } = (await import("xz-decompress")).default;
  const input = createReadStream(file);
  try {
    yield* new XzReadableStream(Readable.toWeb(input) as ReadableStream<Uint8Array>);
  } finally {
    input.destroy();
  }
}
