/** bzip2, a block at a time. The library's own stream decodes all that it is given at once, which no limit could stop. */
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import bitIterator from "unbzip2-stream/lib/bit_iterator.js";
import bzip2 from "unbzip2-stream/lib/bzip2.js";

const chunkBytes = 256 * 1024;

export async function* bunzip(file: string): AsyncIterable<Uint8Array> {
  const descriptor = openSync(file, "r");
  try {
    const { size } = fstatSync(descriptor);
    const bits = bitIterator(() => {
      const chunk = Buffer.alloc(chunkBytes);
      const length = readSync(descriptor, chunk);
      if (length === 0) throw new Error("it ends too soon");
      return chunk.subarray(0, length);
    });
    // Parallel compressors write several streams, one after another.
    while (bits.bytesRead < size) {
      const work = new Int32Array(100_000 * bzip2.header(bits));
      for (let checksum: number | null = 0; checksum !== null;) {
        const full: Buffer[] = [];
        let chunk = Buffer.alloc(chunkBytes);
        let length = 0;
        const write = (byte: number): void => {
          chunk[length++] = byte;
          if (length < chunkBytes) return;
          full.push(chunk);
          chunk = Buffer.alloc(chunkBytes);
          length = 0;
        };
        checksum = bzip2.decompress(bits, write, work, work.length, checksum);
        yield* [...full, chunk.subarray(0, length)];
        // Lets a signal in.
        await setImmediate();
      }
    }
  } finally {
    closeSync(descriptor);
  }
}
