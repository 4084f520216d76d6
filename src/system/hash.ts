import { createHash } from "node:crypto";

export function sha256(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}

export type Field = string | number | boolean | undefined | readonly Field[];

/** Hashes fields with their boundaries, so that `["ab", "c"]` and `["a", "bc"]` differ. */
export function hashFields(...fields: readonly Field[]): string {
  return sha256(JSON.stringify(fields));
}
