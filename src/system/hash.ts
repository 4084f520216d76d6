import type * as Crypto from "node:crypto";
import { closeSync, openSync, readSync } from "node:fs";
import { createRequire } from "node:module";

/** Loaded on first use: it takes several milliseconds, and a build with nothing to do hashes nothing. */
let crypto: typeof Crypto | undefined;

const block = Buffer.allocUnsafeSlow(256 * 1024);

function startHash(): Crypto.Hash {
  crypto ??= createRequire(__filename)("node:crypto") as typeof Crypto;
  return crypto.createHash("sha256");
}

export function sha256(content: string | Uint8Array): string {
  return startHash().update(content).digest("hex");
}

/** Reads a block at a time, since a file from an archive may be larger than the memory. */
export function sha256OfFile(path: string): string {
  const hash = startHash();
  const descriptor = openSync(path, "r");
  try {
    for (let length; (length = readSync(descriptor, block)) > 0;) hash.update(block.subarray(0, length));
  } finally {
    closeSync(descriptor);
  }
  return hash.digest("hex");
}

export type Field = string | number | boolean | undefined | readonly Field[];

/** Hashes fields with their boundaries, so that `["ab", "c"]` and `["a", "bc"]` differ. */
export function hashFields(...fields: readonly Field[]): string {
  return sha256(JSON.stringify(fields));
}
