/**
 * A constraint is a set of versions, kept as the places where membership changes. Each such *cut* lies just below or
 * just above a version. The set starts at the first cut, stops at the second, starts again at the third, and so on.
 * Cuts strictly ascend, so a set has one form, and all set operations are one merge of two sorted lists.
 *
 * The `!` of an operator needs no flag. `1.0.0-0` is the first possible pre-release of 1.0.0, so `< 1.0.0` and
 * `>=! 1.0.0` cut below that, while `<! 1.0.0` and `>= 1.0.0` cut below 1.0.0 itself. A set without a lower bound
 * starts at `0.0.0-0`, which no version precedes.
 */
import { compareReleases, compareVersions, isPrerelease, makeVersion, type Version } from "./version";

export interface Cut {
  readonly version: Version;
  readonly side: "below" | "above";
}

export interface Constraint {
  readonly cuts: readonly Cut[];
}

/** An interval is one unbroken part of a constraint. If `high` is undefined, it has no upper bound. */
export interface Interval {
  readonly low: Cut;
  readonly high: Cut | undefined;
}

export type Operator = "<" | "<!" | "<=" | ">" | ">=" | ">=!" | "==";

const firstPrerelease = "0";
const floor = belowPrereleases(makeVersion([0]));

export const anyVersion: Constraint = { cuts: [floor] };
export const noVersion: Constraint = { cuts: [] };

export function exactly(version: Version): Constraint {
  return compared("==", version);
}

/** Returns the versions that compare with `version` as the operator says. */
export function compared(operator: Operator, version: Version): Constraint {
  const below: Cut = { version, side: "below" };
  const above: Cut = { version, side: "above" };
  switch (operator) {
    case "<":
      return upTo(belowPrereleases(version));
    case "<!":
      return upTo(below);
    case "<=":
      return upTo(above);
    case ">":
      return { cuts: [above] };
    case ">=":
      return { cuts: [below] };
    case ">=!":
      return { cuts: [belowPrereleases(version)] };
    case "==":
      return { cuts: [below, above] };
  }
}

function upTo(high: Cut): Constraint {
  return isFloor(high) ? noVersion : { cuts: [floor, high] };
}

function belowPrereleases(version: Version): Cut {
  return { version: isPrerelease(version) ? version : makeVersion(version.numbers, firstPrerelease), side: "below" };
}

/** Returns whether the cut lies just before all the pre-releases of some release. */
export function precedesPrereleases(cut: Cut): boolean {
  return cut.side === "below" && cut.version.prerelease === firstPrerelease;
}

/** Returns whether the cut lies before every version. */
export function isFloor(cut: Cut): boolean {
  return compareCuts(cut, floor) === 0;
}

function compareCuts(left: Cut, right: Cut): number {
  return compareVersions(left.version, right.version) || Number(left.side === "above") - Number(right.side === "above");
}

/** Returns whether `version` comes after the cut. */
export function isPast(cut: Cut, version: Version): boolean {
  const order = compareVersions(version, cut.version);
  return order > 0 || (order === 0 && cut.side === "below");
}

/** Checks whether a version satisfies a constraint. */
export function allows(constraint: Constraint, version: Version): boolean {
  let inside = false;
  for (const cut of constraint.cuts) {
    if (!isPast(cut, version)) break;
    inside = !inside;
  }
  return inside;
}

/**
 * Returns whether the constraint asks for this pre-release, rather than merely spanning it as `^1.0.0` spans
 * 1.5.0-beta. A bound with `!` asks for the pre-releases of its own version. A bound that is itself a pre-release asks
 * for all the pre-releases in its interval.
 */
export function invitesPrerelease(constraint: Constraint, version: Version): boolean {
  const names = (cut: Cut): boolean => isPrerelease(cut.version) && !precedesPrereleases(cut);
  const borders = (cut: Cut): boolean => !isFloor(cut) && compareReleases(cut.version, version) === 0;
  return intervals(constraint).some(({ low, high }) => {
    if (!isPast(low, version) || (high !== undefined && isPast(high, version))) return false;
    if (names(low) || borders(low)) return true;
    return high !== undefined && (names(high) || (high.side === "below" && borders(high)));
  });
}

export function intervals({ cuts }: Constraint): Interval[] {
  return cuts.flatMap((low, place) => (place % 2 === 0 ? [{ low, high: cuts[place + 1] }] : []));
}

export function intersect(left: Constraint, right: Constraint): Constraint {
  return combine(left, right, (inLeft, inRight) => inLeft && inRight);
}

export function union(left: Constraint, right: Constraint): Constraint {
  return combine(left, right, (inLeft, inRight) => inLeft || inRight);
}

/** Merges the cuts of two sets in ascending order. A position is inside a set after an odd number of its cuts. */
function combine(
  left: Constraint,
  right: Constraint,
  keep: (inLeft: boolean, inRight: boolean) => boolean,
): Constraint {
  const cuts: Cut[] = [];
  let passedLeft = 0;
  let passedRight = 0;
  while (true) {
    const leftCut = left.cuts[passedLeft];
    const rightCut = right.cuts[passedRight];
    const order = compareNextCuts(leftCut, rightCut);
    const cut = order <= 0 ? leftCut : rightCut;
    if (cut === undefined) return { cuts };
    if (order <= 0) passedLeft++;
    if (order >= 0) passedRight++;
    const wasInside = cuts.length % 2 === 1;
    const isInside = keep(passedLeft % 2 === 1, passedRight % 2 === 1);
    if (isInside !== wasInside) cuts.push(cut);
  }
}

/** Compares the next cuts of two lists. A list that has run out comes last. */
function compareNextCuts(left: Cut | undefined, right: Cut | undefined): number {
  if (left === undefined) return 1;
  return right === undefined ? -1 : compareCuts(left, right);
}

export function isEmpty(constraint: Constraint): boolean {
  return constraint.cuts.length === 0;
}

export function isAny(constraint: Constraint): boolean {
  return sameConstraint(constraint, anyVersion);
}

export function sameConstraint(left: Constraint, right: Constraint): boolean {
  if (left === right) return true;
  if (left.cuts.length !== right.cuts.length) return false;
  return left.cuts.every((cut, place) => {
    const other = right.cuts[place];
    return other !== undefined && compareCuts(cut, other) === 0;
  });
}
