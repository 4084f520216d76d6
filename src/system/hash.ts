/** Computes SHA-256 hashes of text, files and lists of fields. */
import type * as Crypto from "node:crypto";
import { closeSync, openSync, readSync } from "node:fs";
import { createRequire } from "node:module";

/** The module is loaded on first use, because that takes milliseconds and a build with nothing to do hashes nothing. */
let crypto: typeof Crypto | undefined;

const block = Buffer.allocUnsafeSlow(256 * 1024);

function startHash(): Crypto.Hash {
  crypto ??= createRequire(__filename)("node:crypto") as typeof Crypto;
  return crypto.createHash("sha256");
}

export function sha256(content: string | Uint8Array): string {
  return startHash().update(content).digest("hex");
}

/** Hashes a file one block at a time, because a file from an archive may be larger than the memory. */
export function sha256OfFile(path: string): string {
  const hash = startHash();
  const descriptor = openSync(path, "r");
  try {
    let length = readSync(descriptor, block);
    while (length > 0) {
      hash.update(block.subarray(0, length));
      length = readSync(descriptor, block);
    }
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
