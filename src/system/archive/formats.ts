/**
 * Detects an archive's format from its first bytes, and converts it to a tar stream, so one set of checks covers all.
 */
import { closeSync, createReadStream, openSync, readSync } from "node:fs";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { ElbaError, errorCode, errorMessage } from "../../core/errors";
import { isLfsPointer } from "./lfs";

const magicNumbers = [
  ["gzip", 0, "\x1f\x8b"],
  ["xz", 0, "\xfd7zXZ\0"],
  ["tar", 257, "ustar"],
  ["bzip2", 0, "BZh"],
  ["zip", 0, "PK\x03\x04"],
] as const;

/** These patterns recognise what a download often is when it is not an archive that elba reads. */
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

/** Says what a file that is not an archive is instead, from its first bytes as Latin-1. */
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

export function archiveFormat(file: string): (typeof magicNumbers)[number][0] | undefined {
  const start = firstBytes(file);
  return magicNumbers.find(([, offset, bytes]) => start.startsWith(bytes, offset))?.[0];
}

/** Yields an archive as a tar stream. Decoding is lazy, so a reader that stops at a limit stops the work too. */
export async function* tarStream(file: string): AsyncIterable<Uint8Array> {
  const format = archiveFormat(file);
  try {
    switch (format) {
      case "zip": {
        const { zipAsTar } = await import("./zip");
        yield* zipAsTar(file);
        break;
      }
      case "bzip2": {
        const { bunzip } = await import("./bzip2");
        yield* bunzip(file);
        break;
      }
      case "xz": {
        const { unxz } = await import("./xz");
        yield* unxz(file);
        break;
      }
      case "gzip":
        // The pipeline passes any failure to its last stream, so the reader gets it.
        yield* pipeline(createReadStream(file), createGunzip({ chunkSize: 256 * 1024 }), () => undefined);
        break;
      case "tar":
      case undefined:
        yield* createReadStream(file);
    }
  } catch (error) {
    const isDiskError = error instanceof Error && "syscall" in error;
    if (isDiskError || error instanceof ElbaError) throw error;
    throw damagedArchive(describeDamage(format ?? "tar", error), error);
  }
}

function describeDamage(format: string, error: unknown): string {
  if (errorCode(error) === "Z_BUF_ERROR") return "it is cut short";
  // The first header was recognised, so the bad header is where a further gzip member would start.
  if (errorMessage(error) === "incorrect header check") return "other data follows the end of its gzip stream";
  return `its ${format} data cannot be read: ${errorMessage(error)}`;
}
