/**
 * One run of PubGrub: pick a version, turn its dependencies into incompatibilities, propagate, and repeat.
 *
 * The root is not a package here. Its requirements are incompatibilities of one term, so no conclusion mentions it.
 * The search is a plain loop that stops only when the provider makes it wait, or for the request's `pause`.
 */
import { allows, exactly } from "../core/constraint";
import { chooseRelease, patience, urgency } from "./choice";
import { type Ban, Incompatibility, makeTerm, type Term } from "./incompatibility";
import { type Dependency, type Listing, type Release, unlinked } from "./listing";
import { PackageState, PartialSolution } from "./partial-solution";
import { apply, propagate, register } from "./propagation";
import type { ProviderCache, Wait } from "./provider-cache";
import type { MaybePromise, SolveRequest } from "./types";
import { isSubset, nothing, overlaps, type VersionSet } from "./version-set";

export interface SearchOptions {
  /** The versions of a package that a policy rules out. */
  readonly forbidden?: (listing: Listing) => VersionSet;
  /** States each dependency for all versions that share it from the first try on, which makes for shorter proofs. */
  readonly generalise?: boolean;
  /** How many versions to try before giving up. A count, not a time, so that answers are repeatable. */
  readonly budget?: number;
}

/** The decided packages. */
export type Selection = readonly PackageState[];

export type Outcome =
  | { readonly kind: "solved"; readonly selection: Selection; readonly attempts: number }
  | { readonly kind: "failed"; readonly proof: Incompatibility }
  | { readonly kind: "abandoned" };

export function search(
  catalog: ProviderCache,
  request: SolveRequest,
  options: SearchOptions = {},
): MaybePromise<Outcome> {
  const run = new Search(catalog, request, options);
  const first = run.advance();
  return first instanceof Promise ? finish(run, first) : first;
}

async function finish(run: Search, wait: Promise<void>): Promise<Outcome> {
  let progress: Outcome | Promise<void> = wait;
  while (progress instanceof Promise) {
    await progress;
    progress = run.advance();
  }
  return progress;
}

const attemptsBetweenPauses = 256;

class Search {
  private readonly solution = new PartialSolution();
  private readonly states = new Map<Listing, PackageState>();
  private rootNeeds: readonly Dependency[] | undefined;
  private proof: Incompatibility | undefined = undefined;
  private attempts = 0;
  private nextPause = attemptsBetweenPauses;

  constructor(
    private readonly catalog: ProviderCache,
    private readonly request: SolveRequest,
    private readonly options: SearchOptions,
  ) {
    this.rootNeeds = unlinked(request.requirements);
  }

  /** Runs to the end, or until the provider must be awaited. A step that has to wait changes nothing, and is redone. */
  advance(): Outcome | Promise<void> {
    if (this.rootNeeds !== undefined) {
      const wait = this.catalog.link(this.rootNeeds, this.request.root.name);
      if (wait !== undefined) return wait;
      this.start(this.rootNeeds);
      this.rootNeeds = undefined;
    }
    while (this.proof === undefined) {
      const state = this.solution.nextUndecided();
      if (state === undefined) return { kind: "solved", selection: this.solution.needed, attempts: this.attempts };
      if (this.attempts === this.options.budget) return { kind: "abandoned" };
      if (this.attempts >= this.nextPause && this.request.pause !== undefined) {
        this.nextPause += attemptsBetweenPauses;
        return this.request.pause();
      }
      const wait = this.attempt(state, chooseRelease(state));
      if (wait !== undefined) return wait;
    }
    return { kind: "failed", proof: this.proof };
  }

  private start(needs: readonly Dependency[]): void {
    const changed: PackageState[] = [];
    for (const dependency of needs) {
      const incompatibility = this.addNeed(undefined, dependency);
      if (incompatibility === undefined) continue;
      if (incompatibility.terms.length === 0) {
        this.proof = incompatibility;
        return;
      }
      // A conflict is left for propagation to find again: its package has already changed.
      apply(this.solution, incompatibility, changed);
    }
    this.proof = propagate(this.solution, changed);
  }

  private attempt(state: PackageState, release: Release): Wait {
    let obstacle: Incompatibility | undefined;
    if (!overlaps(state.tried, release.bit)) {
      // Most first tries succeed, so the other versions are read only once one has failed.
      const generalise = this.options.generalise === true || state.attempts > 0;
      const wait = this.load(state.listing, release, generalise);
      if (wait !== undefined) return wait;
      obstacle = this.expand(state, release, generalise);
    }
    this.attempts++;
    if (obstacle === undefined) this.solution.decide(state, release);
    this.proof = propagate(this.solution, [state]);
    if (obstacle !== undefined && state.attempts > patience) this.swap(state, obstacle);
    return undefined;
  }

  private load(listing: Listing, release: Release, generalise: boolean): Wait {
    const wait =
      generalise || !release.isRead ? this.catalog.read(listing, generalise ? listing.releases : [release]) : undefined;
    return wait ?? this.catalog.link(release.dependencies, this.request.root.name);
  }

  /** Adds what a version needs, and returns an incompatibility that already rules the version out, if there is one. */
  private expand(state: PackageState, release: Release, generalise: boolean): Incompatibility | undefined {
    const { listing } = state;
    const { unusable } = release;
    let obstacle: Incompatibility | undefined;
    if (unusable !== undefined) {
      obstacle = this.ban(state, generalise ? listing.unusableFor(unusable) : release.bit, { unusable });
    }
    const alone = makeTerm(state, release.bit);
    for (const dependency of release.dependencies) {
      const depender = generalise ? makeTerm(state, listing.sharing(dependency.requirement)) : alone;
      const incompatibility = this.addNeed(depender, dependency);
      if (obstacle === undefined && incompatibility !== undefined && rulesOut(incompatibility, state, release)) {
        obstacle = incompatibility;
      }
    }
    state.tried |= release.bit;
    state.attempts++;
    return obstacle;
  }

  /** Records that `depender`, or else the root, has a dependency. Returns nothing if it is met whatever is chosen. */
  private addNeed(depender: Term | undefined, { requirement, target }: Dependency): Incompatibility | undefined {
    const { root } = this.request;
    const onRoot = requirement.name === root.name;
    if (onRoot && allows(requirement.constraint, root.version)) return undefined;

    const wanted = onRoot ? undefined : target;
    let terms: Term[];
    if (wanted === undefined || wanted.set === nothing) {
      terms = depender === undefined ? [] : [depender];
    } else if (wanted.listing === depender?.listing) {
      // A package that needs itself: the versions that do not match their own requirement are out.
      if (isSubset(depender.set, wanted.set)) return undefined;
      depender = makeTerm(depender.state, depender.set & ~wanted.set);
      terms = [depender];
    } else {
      const unmet = makeTerm(this.stateOf(wanted.listing), wanted.listing.anything ^ wanted.set);
      terms = depender === undefined ? [unmet] : [depender, unmet];
    }
    const incompatibility = new Incompatibility(terms, { kind: "need", depender, requirement, target: wanted });
    register(incompatibility);
    return incompatibility;
  }

  private ban(state: PackageState, set: VersionSet, reason: Ban["reason"]): Incompatibility | undefined {
    if (set === nothing) return undefined;
    const banned = makeTerm(state, set);
    const incompatibility = new Incompatibility([banned], { kind: "ban", banned, reason });
    register(incompatibility);
    return incompatibility;
  }

  private stateOf(listing: Listing): PackageState {
    let state = this.states.get(listing);
    if (state === undefined) {
      const version = this.request.locked?.get(listing.name);
      const locked = version === undefined ? nothing : listing.matching(exactly(version));
      state = new PackageState(listing, locked, locked === nothing ? urgency.ordinary : urgency.locked);
      if (this.request.updating?.has(listing.name) === true) state.urgency = urgency.updating;
      this.states.set(listing, state);
      if (listing.yanked !== nothing) this.ban(state, listing.yanked & ~locked, "yanked");
      this.ban(state, this.options.forbidden?.(listing) ?? nothing, "policy");
    }
    return state;
  }

  /**
   * When version after version of a package fails on the choice made for another, decides the two in the other order.
   * Each package gets this once, and what was learned stays, so the search still ends.
   */
  private swap(state: PackageState, obstacle: Incompatibility): void {
    const other = obstacle.terms.find((term) => term.state !== state)?.state;
    if (other?.decision === undefined || state.urgency >= urgency.obstructed || other.urgency > urgency.ordinary) {
      return;
    }
    state.urgency = urgency.obstructed;
    other.urgency = urgency.obstructive;
    this.solution.backtrack(0);
  }
}

/** Whether choosing `release` would make every term hold. */
function rulesOut({ terms }: Incompatibility, state: PackageState, release: Release): boolean {
  for (const term of terms) {
    if (!isSubset(term.state === state ? release.bit : term.state.remaining, term.set)) return false;
  }
  return true;
}
