/** How much input elba accepts before it refuses. Each can be raised in the settings. */
export interface Limits {
  /** Bytes of a manifest, a settings file or one line of an index. */
  readonly manifestBytes: number;
  readonly lockfileBytes: number;
  /** Levels of nesting in TOML or JSON. */
  readonly nesting: number;
  /** Bytes of an archive once it is unpacked. */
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
