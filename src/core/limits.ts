/** The limits on the size of input, which protect against files that would exhaust the memory or the disk. */
import { ElbaError } from "./errors";

/** elba refuses input that exceeds one of these limits. Each can be raised in the settings. */
export interface Limits {
  /** This limits the bytes of a manifest, a settings file or one line of an index. */
  readonly manifestBytes: number;
  readonly lockfileBytes: number;
  /** This limits the levels of nesting in TOML or JSON. */
  readonly nesting: number;
  /** This limits the bytes of an archive once it is unpacked. */
  readonly archiveBytes: number;
  readonly archiveEntries: number;
}

export const defaultLimits: Limits = {
  manifestBytes: 2 ** 20,
  lockfileBytes: 64 * 2 ** 20,
  nesting: 100,
  archiveBytes: 2 * 2 ** 30,
  archiveEntries: 200_000,
};

/** Checks an option that says how many things run at once. With none, the work would wait for ever. */
export function requireCount(option: string, count: number | undefined): void {
  if (count === undefined || count >= 1) return;
  const given = typeof count === "string" ? JSON.stringify(count) : String(count);
  throw new ElbaError(`\`${option}\` must be at least 1, not ${given}`, {
    hints: ["leave it out to get the default"],
  });
}
