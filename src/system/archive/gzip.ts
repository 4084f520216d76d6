/**
 * Writes a gzip file that is reproducible: the same content always gives the same bytes.
 *
 * The content is compressed by fflate, because the output of Node's zlib depends on how Node was built and on the
 * processor. It is written as it is made, so the memory that this takes does not grow with its size.
 */
import { Gzip, gzipSync } from "fflate";
import { closeSync, openSync, writeFileSync } from "node:fs";
import { setImmediate } from "node:timers/promises";

type CompressionLevel = 6 | 9;

/** The compressor's output depends on how its input is divided, so a change to these sizes changes checksums. */
const batchBytes = 4 * 1024 * 1024;
const pushBytes = 64 * 1024;

/** Compresses the blocks into the file `path`. A failure leaves an incomplete file. */
export async function writeGzip(
  path: string,
  blocks: Iterable<Uint8Array>,
  level: CompressionLevel,
  signal: AbortSignal,
): Promise<void> {
  const descriptor = openSync(path, "w");
  try {
    await compress(blocks, (output) => writeFileSync(descriptor, output), level, signal);
  } finally {
    closeSync(descriptor);
  }
}

async function compress(
  blocks: Iterable<Uint8Array>,
  write: (output: Uint8Array) => void,
  level: CompressionLevel,
  signal: AbortSignal,
): Promise<void> {
  const compression = { level, mem: 8, mtime: 0 } as const;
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
