/** Computes SHA-256 hashes of text, files and lists of fields. */
import type * as Crypto from "node:crypto";
import { createRequire } from "node:module";
import { readBlocks } from "./fs/blocks";

/** The module is loaded on first use, because that takes milliseconds and a build with nothing to do hashes nothing. */
let crypto: typeof Crypto | undefined;

function startHash(): Crypto.Hash {
  crypto ??= createRequire(__filename)("node:crypto") as typeof Crypto;
  return crypto.createHash("sha256");
}

export function sha256(content: string | Uint8Array): string {
  return startHash().update(content).digest("hex");
}

/** Hashes a file one block at a time, because it may be larger than the memory. */
export function sha256OfFile(path: string): string {
  const hash = startHash();
  for (const block of readBlocks(path)) hash.update(block);
  return hash.digest("hex");
}

export type Field = string | number | boolean | undefined | readonly Field[];

/** Hashes fields with their boundaries, so that `["ab", "c"]` and `["a", "bc"]` differ. */
export function hashFields(...fields: readonly Field[]): string {
  return sha256(JSON.stringify(fields));
}
