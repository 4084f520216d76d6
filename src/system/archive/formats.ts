/** Tells an archive's format by its first bytes, and gives any of them as a tar stream, so that one set of rules holds. */
import { closeSync, createReadStream, openSync, readSync } from "node:fs";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { ElbaError, errorCode, errorMessage } from "../../core/errors";
import { isLfsPointer } from "./lfs";

const signatures = [
  ["gzip", 0, "\x1f\x8b"],
  ["xz", 0, "\xfd7zXZ\0"],
  ["tar", 257, "ustar"],
  ["bzip2", 0, "BZh"],
  ["zip", 0, "PK\x03\x04"],
] as const;

/** What a download often is when it is no archive that elba reads, by how it starts. */
const otherContent: readonly (readonly [RegExp, string])[] = [
  [/^$/, "empty"],
  [/^(?:\xef\xbb\xbf)?\s*<(?:!doctype html|html|head|body|!--)/i, "a web page"],
  [/^(?:\xef\xbb\xbf)?\s*<\?xml/, "an XML document"],
  [/^\s*(?:\{\s*"|\[\s*[{"])/, "a JSON document"],
  [/^\(\xb5\/\xfd/, "compressed with zstd"],
  [/^LZIP/, "compressed with lzip"],
  [/^7z\xbc\xaf/, "a 7z archive"],
  [/^Rar!/, "a RAR archive"],
];

/** Names what the first bytes of a file, read as Latin-1, show it to be in place of an archive. */
export function describeContent(start: string): string | undefined {
  if (isLfsPointer(start)) return "a Git LFS pointer";
  return otherContent.find(([pattern]) => pattern.test(start))?.[1];
}

export function damagedArchive(reason: string, cause?: unknown): ElbaError {
  const hint = "check that the address gives a whole `.tar`, `.tar.gz`, `.tar.xz`, `.tar.bz2` or `.zip` file";
  return new ElbaError(reason, { hints: [hint], cause });
}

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
    if (format === "zip") yield* (await import("./zip")).zipAsTar(file);
    else if (format === "bzip2") yield* (await import("./bzip2")).bunzip(file);
    else if (format === "xz") yield* (await import("./xz")).unxz(file);
    else if (format === undefined || format === "tar") yield* createReadStream(file);
    // The pipeline hands any failure to its last stream, where the reader meets it.
    else yield* pipeline(createReadStream(file), createGunzip({ chunkSize: 256 * 1024 }), () => undefined);
  } catch (error) {
    const isFaultOfDisk = error instanceof Error && "syscall" in error;
    if (isFaultOfDisk || error instanceof ElbaError) throw error;
    throw damagedArchive(describeDamage(format ?? "tar", error), error);
  }
}

function describeDamage(format: string, error: unknown): string {
  if (errorCode(error) === "Z_BUF_ERROR") return "it is cut short";
  // The first header was recognised, so this one stands where a further gzip member would start.
  if (errorMessage(error) === "incorrect header check") return "other data follows the end of its gzip stream";
  return `its ${format} data cannot be read: ${errorMessage(error)}`;
}
