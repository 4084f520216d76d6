/**
 * Finds a solution and then improves it.
 *
 * A search prefers stable and locked versions, but an early decision can force it off them later. So if a solution has
 * a pre-release that nothing asked for, or moves a locked package, further searches with some versions forbidden look
 * for a better one. Each such package costs one more search.
 */
import { isPrerelease, type Version } from "../core/version";
import { isPrereleaseAllowed } from "./choice";
import type { Listing } from "./listing";
import type { PackageState } from "./partial-solution";
import { ProviderCache } from "./provider-cache";
import { search, type Selection } from "./search";
import type { Provider, Solution, SolveRequest } from "./types";
import { isSubset, nothing, type VersionSet } from "./version-set";

/** A failure means that there is no solution. Pass it to `explain` to learn why. */
export interface Failure {
  readonly kind: "failed";
  readonly request: SolveRequest;
  /** @deprecated This field is private to elba, and only `explain` should read it. */
  readonly catalog: ProviderCache;
}

export type SolveResult = Solution | Failure;

/**
 * Chooses a version of each package that the request needs. If there is no solution, it returns a `Failure`, which
 * `explain` puts into words. Pass a `Provider`: a `ProviderCache` is private to elba.
 */
export async function solve(request: SolveRequest, provider: Provider | ProviderCache): Promise<SolveResult> {
  const cache = provider instanceof ProviderCache ? provider : new ProviderCache(provider);
  const pending = search(cache, request);
  const outcome = pending instanceof Promise ? await pending : pending;
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- It is deprecated for the library's users only.
  if (outcome.kind !== "solved") return { kind: "failed", request, catalog: cache };

  let { selection } = outcome;
  if (selection.some(hasUnwantedPrerelease)) selection = await avoidPrereleases(cache, request, selection);
  if (selection.some(hasMoved)) selection = await restoreLocks(cache, request, selection);
  return { kind: "solved", versions: versionsOf(selection) };
}

export function versionsOf(selection: Selection): Map<string, Version> {
  const versions = new Map<string, Version>();
  for (const { listing, decision } of selection) {
    if (decision !== undefined) versions.set(listing.name, decision.version);
  }
  return versions;
}

/** Returns whether a decided package is at its locked version. */
function isAtLockedVersion({ accumulated, locked }: PackageState): boolean {
  return isSubset(accumulated, locked);
}

function hasMoved(state: PackageState): boolean {
  return state.locked !== nothing && !isAtLockedVersion(state);
}

function isUnstable({ decision }: PackageState): boolean {
  return decision !== undefined && isPrerelease(decision.version);
}

/** Returns whether a package is at a pre-release that is neither locked nor allowed by a requirement. */
function hasUnwantedPrerelease(state: PackageState): boolean {
  return (
    state.decision !== undefined &&
    isUnstable(state) &&
    !isAtLockedVersion(state) &&
    !isPrereleaseAllowed(state, state.decision)
  );
}

/** Forbids the pre-releases of all packages except the given ones. */
function stableExcept(states: Selection): (listing: Listing) => VersionSet {
  const exempt = new Set(states.map(({ listing }) => listing));
  return (listing) => (exempt.has(listing) ? nothing : listing.prereleases);
}

/**
 * Tries to replace each unwanted pre-release without bringing in a new one. A solution with only stable versions would
 * pass every such try, so if an unwanted pre-release remains, no such solution exists.
 */
async function avoidPrereleases(cache: ProviderCache, request: SolveRequest, first: Selection): Promise<Selection> {
  let best = first;
  const unavoidable = new Set<Listing>();
  while (true) {
    const unwanted = best.find((state) => hasUnwantedPrerelease(state) && !unavoidable.has(state.listing));
    if (unwanted === undefined) return best;
    const forbidden = stableExcept(best.filter((state) => state !== unwanted && isUnstable(state)));
    const outcome = await search(cache, request, { forbidden });
    if (outcome.kind === "solved") best = outcome.selection;
    else unavoidable.add(unwanted.listing);
  }
}

/**
 * Tries to put each moved package back at its locked version. A try may not move a package that is at its locked
 * version or is being updated, and may not bring in a new pre-release.
 */
async function restoreLocks(cache: ProviderCache, request: SolveRequest, first: Selection): Promise<Selection> {
  let best = first;
  const examined = new Set<Listing>();
  while (true) {
    const moved = best.find((state) => hasMoved(state) && !examined.has(state.listing));
    if (moved === undefined) return best;
    examined.add(moved.listing);

    const pins = new Map([[moved.listing, moved.locked]]);
    for (const state of best) {
      if (isAtLockedVersion(state) || request.updating?.has(state.listing.name) === true) {
        pins.set(state.listing, state.accumulated);
      }
    }
    const unstable = stableExcept(best.filter(isUnstable));
    const forbidden = (listing: Listing): VersionSet => {
      const pin = pins.get(listing);
      return pin === undefined ? unstable(listing) : listing.allVersions ^ pin;
    };
    const outcome = await search(cache, request, { forbidden });
    if (outcome.kind === "solved" && isImprovement(outcome.selection, best, moved.listing)) best = outcome.selection;
  }
}

/**
 * Returns whether `candidate` really keeps the pinned package, and adds no unwanted pre-release. A search can also
 * satisfy a pin by dropping the package, which is no improvement.
 */
function isImprovement(candidate: Selection, best: Selection, pinned: Listing): boolean {
  const alreadyUnwanted = new Set(best.filter(hasUnwantedPrerelease).map(({ listing }) => listing));
  return (
    candidate.some(({ listing }) => listing === pinned) &&
    candidate.every((state) => !hasUnwantedPrerelease(state) || alreadyUnwanted.has(state.listing))
  );
}
