/**
 * What may become of one package, as bits: the lowest stands for leaving the package out, and higher ones for its
 * versions from oldest to newest. Only versions that exist have a bit, so a constraint is compared with versions once,
 * every later operation is one bitwise operator, and the solver never reasons about gaps between versions.
 */
export type VersionSet = bigint;

export const nothing: VersionSet = 0n;
export const absent: VersionSet = 1n;

/**
 * Versions start past the 64th bit. Otherwise V8 compiles the solver for 64-bit integers, and discards all that code
 * at the first package with many versions.
 */
const oldest: VersionSet = 1n << 64n;

/** The versions whose rank is at least `from` and less than `to`. */
export function span(from: number, to: number): VersionSet {
  return (oldest << BigInt(to)) - (oldest << BigInt(from));
}

export function isSubset(part: VersionSet, whole: VersionSet): boolean {
  return (part & whole) === part;
}

export function overlaps(left: VersionSet, right: VersionSet): boolean {
  return (left & right) !== nothing;
}

/** Whether the set rules out leaving the package out. */
export function demandsPackage(set: VersionSet): boolean {
  return !overlaps(set, absent);
}
