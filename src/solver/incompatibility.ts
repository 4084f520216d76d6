/**
 * An incompatibility is a list of terms that cannot all be true. One without terms proves that there is no solution.
 */
import type { Listing, Versions } from "./listing";
import type { Assignment, PackageState } from "./partial-solution";
import type { Requirement } from "./types";
import type { VersionSet } from "./version-set";

/** A term is satisfied when the package's accumulated term is a subset of `set`. */
export interface Term extends Versions {
  readonly state: PackageState;
}

export function makeTerm(state: PackageState, set: VersionSet): Term {
  return { listing: state.listing, set, state };
}

/** The incompatibility exists because some versions of a package, or the root, have a dependency. */
export interface DependencyCause {
  readonly kind: "dependency";
  /** The dependent is undefined for the root. */
  readonly dependent: Versions | undefined;
  readonly requirement: Requirement;
  /** These versions meet the requirement. The target is undefined if the requirement rejects the root's own version. */
  readonly target: Versions | undefined;
}

/** The incompatibility exists because some versions may never be chosen. */
export interface UnavailableCause {
  readonly kind: "unavailable";
  readonly versions: Versions;
  /** The reason "policy" occurs only in searches that try to improve a solution, whose failures are never shown. */
  readonly reason: "yanked" | "policy" | { readonly unusable: string };
}

/** The incompatibility was derived from two others during conflict resolution. */
export interface DerivedCause {
  readonly kind: "derived";
  readonly premises: readonly [Incompatibility, Incompatibility];
  /** The pivot is the package on which the two premises were resolved. */
  readonly pivot: Listing;
}

export class Incompatibility {
  /** This assignment contradicts one of the terms. Until it is undone, propagation can skip the incompatibility. */
  contradictedBy: Assignment | undefined = undefined;

  /** `terms` has at most one term for each package, and none that is always true. */
  constructor(
    readonly terms: readonly Term[],
    readonly cause: DependencyCause | UnavailableCause | DerivedCause,
  ) {}
}

/**
 * Applies the rule of resolution. The result has the union of the two terms about the pivot, and the intersection of
 * the terms about each other package.
 */
export function resolve(left: Incompatibility, right: Incompatibility, pivot: PackageState): Incompatibility {
  const sets = new Map<PackageState, VersionSet>();
  for (const { state, set } of [...left.terms, ...right.terms]) {
    const other = sets.get(state) ?? set;
    sets.set(state, state === pivot ? set | other : set & other);
  }
  const terms = Array.from(sets, ([state, set]) => makeTerm(state, set));
  return new Incompatibility(
    terms.filter(({ state, set }) => set !== state.listing.anything),
    { kind: "derived", premises: [left, right], pivot: pivot.listing },
  );
}
