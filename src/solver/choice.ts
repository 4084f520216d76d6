/** Sets which package to decide next and which version to try. Neither choice affects whether a solution is found. */
import { invitesPrerelease } from "../core/constraint";
import type { Release } from "./listing";
import type { PackageState } from "./partial-solution";
import { isSubset, overlaps } from "./version-set";

/** A higher priority is decided first. `promoted` and `demoted` are for two packages that the search has swapped. */
export const priority = { demoted: 0, ordinary: 1, locked: 2, promoted: 3, updating: 4 } as const;

/** After this many versions of a package have been tried, a conflict swaps its priority with the other package's. */
export const conflictLimit = 5;

/** Chooses the locked version, or else the newest that is stable or allowed, or else the newest pre-release. */
export function chooseRelease(state: PackageState): Release {
  const { listing, accumulated, locked } = state;
  let preferred = accumulated;
  if (overlaps(accumulated, locked)) {
    preferred &= locked;
  } else if (overlaps(accumulated, listing.prereleases)) {
    for (const release of listing.within(accumulated & listing.prereleases)) {
      if (!isPrereleaseAllowed(state, release)) preferred ^= release.bit;
    }
  }
  const release = listing.newest(preferred) ?? listing.newest(accumulated);
  if (release === undefined) throw new Error(`no version of ${listing.name} is left to choose`);
  return release;
}

/**
 * Returns whether a requirement of the root, or of another package in the partial solution, allows this pre-release.
 */
export function isPrereleaseAllowed(state: PackageState, release: Release): boolean {
  return state.incompatibilities.some(({ cause, terms }) => {
    if (cause.kind !== "dependency" || cause.target?.listing !== state.listing) return false;
    if (cause.dependent?.listing === state.listing) return false;
    const inForce = terms.every((term) => term.state === state || isSubset(term.state.accumulated, term.set));
    return inForce && invitesPrerelease(cause.requirement.constraint, release.version);
  });
}
