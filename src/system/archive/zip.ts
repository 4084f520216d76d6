/** Converts a zip file to a tar stream. This file checks only that the content matches its headers. */
import { isUtf8 } from "node:buffer";
import type { Readable } from "node:stream";
import { promisify } from "node:util";
import { Header, Pax } from "tar";
import { type Entry, getFileNameLowLevel, open, type Options, type ZipFile } from "yauzl";

declare module "yauzl" {
  /** The library has had this since 3.1, but its published types lack it. */
  export function getFileNameLowLevel(
    flags: number,
    name: Buffer,
    fields: Entry["extraFields"],
    strict: boolean,
  ): string;
}

const typeBits = 0o170000;
const types = new Map<number, "File" | "Directory" | "SymbolicLink">([
  [0, "File"],
  [0o100000, "File"],
  [0o040000, "Directory"],
  [0o120000, "SymbolicLink"],
]);
const maxLinkBytes = 4096;
const utf8Flag = 0x800;
/** Archives from these systems have names in a DOS code page: FAT, HPFS, NTFS (by both its numbers) and VFAT. */
const dosSystems = [0, 6, 10, 11, 14];

const crcTable = Int32Array.from({ length: 256 }, (_, byte) => {
  let value = byte;
  for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
  return value;
});

export async function* zipAsTar(file: string): AsyncIterable<Uint8Array> {
  // Names stay bytes, since most programs write UTF-8 without saying so.
  const zip = await promisify<string, Options, ZipFile>(open)(file, {
    lazyEntries: true,
    autoClose: false,
    decodeStrings: false,
  });
  try {
    for (let entry = await nextEntry(zip); entry !== undefined; entry = await nextEntry(zip)) {
      yield* entryAsTar(zip, entry);
    }
    // Two empty blocks end a tar archive.
    yield Buffer.alloc(1024);
  } finally {
    zip.close();
  }
}

function nextEntry(zip: ZipFile): Promise<Entry | undefined> {
  return new Promise((resolve, reject) => {
    zip.removeAllListeners().on("entry", resolve).on("end", resolve).on("error", reject).readEntry();
  });
}

/**
 * Returns an entry's path, preferring a Unicode extra field. Bytes of an unknown encoding become U+FFFD, which the tar
 * reader refuses.
 */
function pathOf(entry: Entry): string {
  const bytes = entry.fileName as unknown as Buffer;
  const isCodePage = !isUtf8(bytes) && dosSystems.includes(entry.versionMadeBy >> 8);
  const flags = entry.generalPurposeBitFlag | (isCodePage ? 0 : utf8Flag);
  return getFileNameLowLevel(flags, bytes, entry.extraFields, false).replaceAll("\\", "/");
}

async function* entryAsTar(zip: ZipFile, entry: Entry): AsyncIterable<Uint8Array> {
  const path = pathOf(entry);
  // The Finder keeps attributes in this directory, beside the real top directory.
  if (path.startsWith("__MACOSX/")) return;
  if (entry.isEncrypted()) throw new Error(`the entry ${JSON.stringify(path)} is encrypted`);
  const mode = entry.externalFileAttributes >>> 16;
  const type = path.endsWith("/") ? "Directory" : (types.get(mode & typeBits) ?? "FIFO");
  const size = type === "File" ? entry.uncompressedSize : 0;
  let linkpath: string | undefined;
  if (type === "SymbolicLink") {
    if (entry.uncompressedSize > maxLinkBytes) throw new Error(`the link ${JSON.stringify(path)} is too long`);
    const parts: Buffer[] = [];
    for await (const chunk of readContent(zip, entry, path)) parts.push(chunk);
    linkpath = Buffer.concat(parts).toString();
  }
  const header = new Header({ path, type, size, linkpath, mode: mode & 0o777, mtime: new Date(0) });
  const block = Buffer.alloc(512);
  if (header.encode(block)) yield new Pax({ path, linkpath, size }).encode();
  yield block;
  if (size === 0) return;
  yield* readContent(zip, entry, path);
  // The content is padded to a whole block of 512 bytes.
  yield Buffer.alloc(-size & 511);
}

/** Yields the content of an entry, and throws at the end if its CRC-32 is wrong. */
async function* readContent(zip: ZipFile, entry: Entry, path: string): AsyncIterable<Buffer> {
  const stream = await new Promise<Readable>((resolve, reject) => {
    zip.openReadStream(entry, (error, opened) => (error ? reject(error) : resolve(opened)));
  });
  let crc = -1;
  for await (const chunk of stream as AsyncIterable<Buffer>) {
    for (const byte of chunk) crc = (crc >>> 8) ^ (crcTable[(crc ^ byte) & 255] ?? 0);
    yield chunk;
  }
  if (~crc >>> 0 !== entry.crc32) throw new Error(`the entry ${JSON.stringify(path)} is damaged`);
}
