/** Which package to decide next, and which of its versions to try. Neither affects whether a solution is found. */
import { invitesPrerelease } from "../core/constraint";
import type { Release } from "./listing";
import type { PackageState } from "./partial-solution";
import { isSubset, overlaps } from "./version-set";

export const urgency = { obstructive: 0, ordinary: 1, locked: 2, obstructed: 3, updating: 4 } as const;

/** How many versions of a package may fail before it swaps places with the package in its way. */
export const patience = 5;

/** The locked version, else the newest that is stable or invited, else the newest pre-release. */
export function chooseRelease(state: PackageState): Release {
  const { listing, remaining, locked } = state;
  let preferred = remaining;
  if (overlaps(remaining, locked)) {
    preferred &= locked;
  } else if (overlaps(remaining, listing.prereleases)) {
    for (const release of listing.within(remaining & listing.prereleases)) {
      if (!isInvited(state, release)) preferred ^= release.bit;
    }
  }
  const release = listing.newest(preferred) ?? listing.newest(remaining);
  if (release === undefined) throw new Error(`no version of ${listing.name} is left to choose`);
  return release;
}

/** Whether the root, or a package as it stands, asks for this pre-release. */
export function isInvited(state: PackageState, release: Release): boolean {
  return state.incompatibilities.some(({ cause, terms }) => {
    if (cause.kind !== "need" || cause.target?.listing !== state.listing) return false;
    if (cause.depender?.listing === state.listing) return false;
    const inForce = terms.every((term) => term.state === state || isSubset(term.state.remaining, term.set));
    return inForce && invitesPrerelease(cause.requirement.constraint, release.version);
  });
}
