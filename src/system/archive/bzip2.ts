/**
 * Decodes bzip2 one block at a time. The library's own stream decodes all its input at once, which no limit could stop.
 */
import { closeSync, openSync, readSync } from "node:fs";
import bitIterator from "unbzip2-stream/lib/bit_iterator.js";
import bzip2 from "unbzip2-stream/lib/bzip2.js";
import { damagedArchive } from "./formats";

const chunkBytes = 256 * 1024;

function startsStream(descriptor: number, position: number): boolean {
  const magic = Buffer.alloc(3);
  readSync(descriptor, magic, 0, magic.length, position);
  return magic.toString("latin1") === "BZh";
}

export function* bunzip(file: string): Iterable<Uint8Array> {
  const descriptor = openSync(file, "r");
  try {
    const bits = bitIterator(() => {
      const chunk = Buffer.alloc(chunkBytes);
      const length = readSync(descriptor, chunk);
      if (length === 0) throw damagedArchive("it is cut short");
      return chunk.subarray(0, length);
    });
    // Parallel compressors write several streams, one after another. Like `bzip2`, this ignores what follows the last.
    while (startsStream(descriptor, bits.bytesRead)) {
      const work = new Int32Array(100_000 * bzip2.header(bits));
      let checksum: number | null = 0;
      while (checksum !== null) {
        const full: Buffer[] = [];
        let chunk = Buffer.alloc(chunkBytes);
        let length = 0;
        const write = (byte: number): void => {
          chunk[length] = byte;
          length += 1;
          if (length < chunkBytes) return;
          full.push(chunk);
          chunk = Buffer.alloc(chunkBytes);
          length = 0;
        };
        checksum = bzip2.decompress(bits, write, work, work.length, checksum);
        yield* full;
        yield chunk.subarray(0, length);
      }
    }
  } finally {
    closeSync(descriptor);
  }
}
