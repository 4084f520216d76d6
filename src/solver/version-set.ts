/**
 * A version set is a term about one package, stored as bits. The lowest bit means that the package is not selected, and
 * the higher bits are its versions from oldest to newest.
 *
 * Only versions that exist have a bit. A constraint is therefore compared with the versions just once, every later
 * operation is one bitwise operator, and the solver never has to reason about the gaps between versions.
 */
export type VersionSet = bigint;

export const nothing: VersionSet = 0n;
export const absent: VersionSet = 1n;

/**
 * The versions start above the 64th bit. Otherwise V8 optimises the solver for 64-bit integers, and throws that code
 * away at the first package with many versions.
 */
const oldest: VersionSet = 1n << 64n;

/** Returns the versions whose rank is at least `from` and less than `to`. */
export function span(from: number, to: number): VersionSet {
  return (oldest << BigInt(to)) - (oldest << BigInt(from));
}

export function isSubset(part: VersionSet, whole: VersionSet): boolean {
  return (part & whole) === part;
}

export function overlaps(left: VersionSet, right: VersionSet): boolean {
  return (left & right) !== nothing;
}

/** Returns whether the term is positive, which means that the package must be selected. */
export function isPositive(set: VersionSet): boolean {
  return !overlaps(set, absent);
}
