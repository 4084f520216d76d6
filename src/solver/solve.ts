/**
 * A search prefers stable and locked versions, but one early choice can force it off them later. So where a solution
 * holds a pre-release that nobody asked for, or moves a locked package, further searches with some versions forbidden
 * look for a better one. Each such package costs one more search.
 */
import { isPrerelease, type Version } from "../core/version";
import { isInvited } from "./choice";
import type { Listing } from "./listing";
import type { PackageState } from "./partial-solution";
import { ProviderCache } from "./provider-cache";
import { search, type Selection } from "./search";
import type { Provider, Solution, SolveRequest } from "./types";
import { isSubset, nothing, type VersionSet } from "./version-set";

/** There is no solution. `explain` says why. */
export interface Failure {
  readonly kind: "failed";
  readonly request: SolveRequest;
  readonly catalog: ProviderCache;
}

export type SolveResult = Solution | Failure;

export async function solve(request: SolveRequest, provider: Provider | ProviderCache): Promise<SolveResult> {
  const catalog = provider instanceof ProviderCache ? provider : new ProviderCache(provider);
  const pending = search(catalog, request);
  const outcome = pending instanceof Promise ? await pending : pending;
  if (outcome.kind !== "solved") return { kind: "failed", request, catalog };

  let { selection } = outcome;
  if (selection.some(isUninvited)) selection = await avoidPrereleases(catalog, request, selection);
  if (selection.some(hasMoved)) selection = await restoreLocks(catalog, request, selection);
  return { kind: "solved", versions: versionsOf(selection) };
}

export function versionsOf(selection: Selection): Map<string, Version> {
  const versions = new Map<string, Version>();
  for (const { listing, decision } of selection) {
    if (decision !== undefined) versions.set(listing.name, decision.version);
  }
  return versions;
}

function isKept({ remaining, locked }: PackageState): boolean {
  return isSubset(remaining, locked);
}

function hasMoved(state: PackageState): boolean {
  return state.locked !== nothing && !isKept(state);
}

function isUnstable({ decision }: PackageState): boolean {
  return decision !== undefined && isPrerelease(decision.version);
}

function isUninvited(state: PackageState): boolean {
  return state.decision !== undefined && isUnstable(state) && !isKept(state) && !isInvited(state, state.decision);
}

/** Forbids the pre-releases of all packages but these. */
function stableExcept(states: Selection): (listing: Listing) => VersionSet {
  const exempt = new Set(states.map(({ listing }) => listing));
  return (listing) => (exempt.has(listing) ? nothing : listing.prereleases);
}

/**
 * Tries to do without each uninvited pre-release, bringing in no new one. An all-stable solution would pass every such
 * try, so if an uninvited pre-release is left, there is none.
 */
async function avoidPrereleases(catalog: ProviderCache, request: SolveRequest, first: Selection): Promise<Selection> {
  let best = first;
  const unavoidable = new Set<Listing>();
  while (true) {
    const suspect = best.find((state) => isUninvited(state) && !unavoidable.has(state.listing));
    if (suspect === undefined) return best;
    const forbidden = stableExcept(best.filter((state) => state !== suspect && isUnstable(state)));
    const outcome = await search(catalog, request, { forbidden });
    if (outcome.kind === "solved") best = outcome.selection;
    else unavoidable.add(suspect.listing);
  }
}

/** Tries to put each moved package back, without moving a kept or updated one and without a new pre-release. */
async function restoreLocks(catalog: ProviderCache, request: SolveRequest, first: Selection): Promise<Selection> {
  let best = first;
  const examined = new Set<Listing>();
  while (true) {
    const moved = best.find((state) => hasMoved(state) && !examined.has(state.listing));
    if (moved === undefined) return best;
    examined.add(moved.listing);

    const pins = new Map([[moved.listing, moved.locked]]);
    for (const state of best) {
      if (isKept(state) || request.updating?.has(state.listing.name) === true) pins.set(state.listing, state.remaining);
    }
    const unstable = stableExcept(best.filter(isUnstable));
    const forbidden = (listing: Listing): VersionSet => {
      const pin = pins.get(listing);
      return pin === undefined ? unstable(listing) : listing.allVersions ^ pin;
    };
    const outcome = await search(catalog, request, { forbidden });
    if (outcome.kind === "solved" && keepsMore(outcome.selection, best, moved.listing)) best = outcome.selection;
  }
}

/** A pin is also met by dropping its package, which keeps nothing. */
function keepsMore(candidate: Selection, best: Selection, pinned: Listing): boolean {
  const excused = new Set(best.filter(isUninvited).map(({ listing }) => listing));
  return (
    candidate.some(({ listing }) => listing === pinned) &&
    candidate.every((state) => !isUninvited(state) || excused.has(state.listing))
  );
}
