/** An incompatibility is a list of terms that cannot all hold. One with no terms says that there is no solution. */
import type { Listing, Versions } from "./listing";
import type { Assignment, PackageState } from "./partial-solution";
import type { Requirement } from "./types";
import type { VersionSet } from "./version-set";

/** Holds when what becomes of the package lies in the set. */
export interface Term extends Versions {
  readonly state: PackageState;
}

export function makeTerm(state: PackageState, set: VersionSet): Term {
  return { listing: state.listing, set, state };
}

/** Some versions of a package, or else the root, need something. */
export interface Need {
  readonly kind: "need";
  readonly depender: Versions | undefined;
  readonly requirement: Requirement;
  /** What would meet the requirement. Unset where it names the root and rejects the root's version. */
  readonly target: Versions | undefined;
}

/** Some versions may not be chosen, whatever else is. */
export interface Ban {
  readonly kind: "ban";
  readonly banned: Versions;
  /** A policy bans versions only in searches that try to better a solution, whose failures nobody reads. */
  readonly reason: "yanked" | "policy" | { readonly unusable: string };
}

export interface Derivation {
  readonly kind: "derived";
  readonly premises: readonly [Incompatibility, Incompatibility];
  /** The package whose cases the premises divide between them. */
  readonly pivot: Listing;
}

export class Incompatibility {
  /** Until this assignment is undone, some term is false and propagation has nothing to learn here. */
  settledBy: Assignment | undefined = undefined;

  /** There is at most one term for each package, and none that always holds. */
  constructor(
    readonly terms: readonly Term[],
    readonly cause: Need | Ban | Derivation,
  ) {}
}

/** The rule of resolution: the other terms of both must hold together, while the pivot may meet either's term. */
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
