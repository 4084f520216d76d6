/**
 * What may become of one package, as bits: the lowest stands for leaving the package out, and the others for its
 * versions from oldest to newest. Only versions that exist have a bit, so a constraint is compared with versions once,
 * every later operation is a machine instruction or two, and the solver never reasons about gaps between versions.
 */
export type VersionSet = bigint;

export const nothing: VersionSet = 0n;
export const absent: VersionSet = 1n;

/** The versions whose rank is at least `from` and less than `to`. */
export function span(from: number, to: number): VersionSet {
  return (2n << BigInt(to)) - (2n << BigInt(from));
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
