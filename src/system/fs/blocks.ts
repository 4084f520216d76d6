/** Reads files one block at a time, because a user's file may be larger than the memory. */
import { closeSync, openSync, readSync } from "node:fs";

const blockBytes = 256 * 1024;

/** Reading thousands of small files must not allocate a block for each. */
const spareBuffers: Buffer[] = [];

/** Yields a file's content in blocks, of which only the last may be short. Each block overwrites the one before it. */
export function* readBlocks(path: string): Generator<Buffer, undefined> {
  const descriptor = openSync(path, "r");
  const buffer = spareBuffers.pop() ?? Buffer.allocUnsafeSlow(blockBytes);
  try {
    for (let filled = 0, length = -1; length !== 0;) {
      length = readSync(descriptor, buffer, filled, blockBytes - filled, null);
      filled += length;
      if (filled === blockBytes || (length === 0 && filled > 0)) {
        yield buffer.subarray(0, filled);
        filled = 0;
      }
    }
  } finally {
    spareBuffers.push(buffer);
    closeSync(descriptor);
  }
}

/** Tells whether a file holds any of the texts. */
export function holdsAny(path: string, texts: readonly string[]): boolean {
  const overlap = Math.max(0, ...texts.map((text) => Buffer.byteLength(text)));
  let carried = Buffer.alloc(0);
  for (const block of readBlocks(path)) {
    const window = Buffer.concat([carried, block]);
    if (texts.some((text) => window.includes(text))) return true;
    carried = window.subarray(Math.max(0, window.length - overlap));
  }
  return false;
}

export function haveSameContent(left: string, right: string): boolean {
  const others = readBlocks(right);
  try {
    for (const block of readBlocks(left)) {
      if (others.next().value?.equals(block) !== true) return false;
    }
    return others.next().done === true;
  } finally {
    others.return(undefined);
  }
}
