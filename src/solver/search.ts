/**
 * Runs PubGrub once: choose a version, turn its dependencies into incompatibilities, propagate, and repeat.
 *
 * The search is a plain loop. It yields only to wait for the provider or for the request's `pause`.
 */
import { allows, exactly } from "../core/constraint";
import { chooseRelease, conflictLimit, priority } from "./choice";
import { Incompatibility, makeTerm, type Term, type UnavailableCause } from "./incompatibility";
import { type Dependency, type Listing, type Release, unlinked } from "./listing";
import { PackageState, PartialSolution } from "./partial-solution";
import { apply, propagate, register } from "./propagation";
import type { ProviderCache, Wait } from "./provider-cache";
import type { MaybePromise, SolveRequest } from "./types";
import { isSubset, nothing, overlaps, type VersionSet } from "./version-set";

export interface SearchOptions {
  /** Returns the versions of a package that this search may not use. */
  readonly forbidden?: (listing: Listing) => VersionSet;
  /** States each dependency for all versions that share it, even on the first try. The proof is then shorter. */
  readonly generalise?: boolean;
  /** The search gives up after this many attempts. A count is used instead of a time so that results are repeatable. */
  readonly maxAttempts?: number;
}

/** A selection lists the decided packages of a solution. */
export type Selection = readonly PackageState[];

export type Outcome =
  | { readonly kind: "solved"; readonly selection: Selection; readonly attempts: number }
  | { readonly kind: "failed"; readonly proof: Incompatibility }
  | { readonly kind: "abandoned" };

/** Returns a promise only if the search had to wait. */
export function search(
  cache: ProviderCache,
  request: SolveRequest,
  options: SearchOptions = {},
): MaybePromise<Outcome> {
  const run = new Search(cache, request, options);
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
  /** This field holds the root's dependencies until they have been added as incompatibilities. */
  private rootDependencies: readonly Dependency[] | undefined;
  private proof: Incompatibility | undefined = undefined;
  private attempts = 0;
  private nextPause = attemptsBetweenPauses;

  constructor(
    private readonly cache: ProviderCache,
    private readonly request: SolveRequest,
    private readonly options: SearchOptions,
  ) {
    this.rootDependencies = unlinked(request.requirements);
  }

  /**
   * Runs until the search ends or has to wait. A step that has to wait changes nothing, so the next call can simply
   * repeat it.
   */
  advance(): Outcome | Promise<void> {
    if (this.rootDependencies !== undefined) {
      const wait = this.cache.link(this.rootDependencies, this.request.root.name);
      if (wait !== undefined) return wait;
      this.start(this.rootDependencies);
      this.rootDependencies = undefined;
    }
    while (this.proof === undefined) {
      const state = this.solution.nextUndecided();
      if (state === undefined) return { kind: "solved", selection: this.solution.required, attempts: this.attempts };
      if (this.attempts === this.options.maxAttempts) return { kind: "abandoned" };
      if (this.attempts >= this.nextPause && this.request.pause !== undefined) {
        this.nextPause += attemptsBetweenPauses;
        return this.request.pause();
      }
      const wait = this.attempt(state, chooseRelease(state));
      if (wait !== undefined) return wait;
    }
    return { kind: "failed", proof: this.proof };
  }

  private start(dependencies: readonly Dependency[]): void {
    const changed: PackageState[] = [];
    for (const dependency of dependencies) {
      const incompatibility = this.addDependency(undefined, dependency);
      if (incompatibility === undefined) continue;
      if (incompatibility.terms.length === 0) {
        this.proof = incompatibility;
        return;
      }
      // A conflict can be ignored here. Its package is already in `changed`, so propagation finds it again.
      apply(this.solution, incompatibility, changed);
    }
    this.proof = propagate(this.solution, changed);
  }

  /** Decides on `release`, unless its own dependencies already rule it out, and then propagates. */
  private attempt(state: PackageState, release: Release): Wait {
    let conflict: Incompatibility | undefined;
    if (!overlaps(state.tried, release.bit)) {
      // Most first tries succeed, so the other versions are read only after one has failed.
      const generalise = this.options.generalise === true || state.attempts > 0;
      const wait = this.load(state.listing, release, generalise);
      if (wait !== undefined) return wait;
      conflict = this.addIncompatibilities(state, release, generalise);
    }
    this.attempts++;
    if (conflict === undefined) this.solution.decide(state, release);
    this.proof = propagate(this.solution, [state]);
    if (conflict !== undefined && state.attempts > conflictLimit) this.swapPriorities(state, conflict);
    return undefined;
  }

  /** Gets from the provider what `addIncompatibilities` needs: the dependencies, and the versions that they match. */
  private load(listing: Listing, release: Release, generalise: boolean): Wait {
    let wait: Wait;
    if (generalise) wait = this.cache.read(listing, listing.releases);
    else if (!release.isRead) wait = this.cache.read(listing, [release]);
    return wait ?? this.cache.link(release.dependencies, this.request.root.name);
  }

  /** Adds the incompatibilities of a version. Returns one that already rules the version out, if there is one. */
  private addIncompatibilities(
    state: PackageState,
    release: Release,
    generalise: boolean,
  ): Incompatibility | undefined {
    const { listing } = state;
    const { unusable } = release;
    let conflict: Incompatibility | undefined;
    if (unusable !== undefined) {
      conflict = this.addUnavailable(state, generalise ? listing.unusableFor(unusable) : release.bit, { unusable });
    }
    const alone = makeTerm(state, release.bit);
    for (const dependency of release.dependencies) {
      const dependent = generalise ? makeTerm(state, listing.sharing(dependency.requirement)) : alone;
      const incompatibility = this.addDependency(dependent, dependency);
      if (conflict === undefined && incompatibility !== undefined && rulesOut(incompatibility, state, release)) {
        conflict = incompatibility;
      }
    }
    state.tried |= release.bit;
    state.attempts++;
    return conflict;
  }

  /**
   * Adds the incompatibility for a dependency of `dependent`, which is undefined for the root. Returns undefined if the
   * dependency is met whatever is chosen.
   */
  private addDependency(dependent: Term | undefined, { requirement, target }: Dependency): Incompatibility | undefined {
    const { root } = this.request;
    const onRoot = requirement.name === root.name;
    if (onRoot && allows(requirement.constraint, root.version)) return undefined;

    const wanted = onRoot ? undefined : target;
    let terms: Term[];
    if (wanted === undefined || wanted.set === nothing) {
      terms = dependent === undefined ? [] : [dependent];
    } else if (wanted.listing === dependent?.listing) {
      // The package depends on itself, which rules out the versions that do not match their own requirement.
      if (isSubset(dependent.set, wanted.set)) return undefined;
      dependent = makeTerm(dependent.state, dependent.set & ~wanted.set);
      terms = [dependent];
    } else {
      const unmet = makeTerm(this.stateOf(wanted.listing), wanted.listing.anything ^ wanted.set);
      terms = dependent === undefined ? [unmet] : [dependent, unmet];
    }
    const incompatibility = new Incompatibility(terms, { kind: "dependency", dependent, requirement, target: wanted });
    register(incompatibility);
    return incompatibility;
  }

  private addUnavailable(
    state: PackageState,
    set: VersionSet,
    reason: UnavailableCause["reason"],
  ): Incompatibility | undefined {
    if (set === nothing) return undefined;
    const versions = makeTerm(state, set);
    const incompatibility = new Incompatibility([versions], { kind: "unavailable", versions, reason });
    register(incompatibility);
    return incompatibility;
  }

  /** Returns the state of a package. The first call creates it, and rules out yanked and forbidden versions. */
  private stateOf(listing: Listing): PackageState {
    let state = this.states.get(listing);
    if (state === undefined) {
      const version = this.request.locked?.get(listing.name);
      const locked = version === undefined ? nothing : listing.matching(exactly(version));
      state = new PackageState(listing, locked, locked === nothing ? priority.ordinary : priority.locked);
      if (this.request.updating?.has(listing.name) === true) state.priority = priority.updating;
      this.states.set(listing, state);
      if (listing.yanked !== nothing) this.addUnavailable(state, listing.yanked & ~locked, "yanked");
      this.addUnavailable(state, this.options.forbidden?.(listing) ?? nothing, "policy");
    }
    return state;
  }

  /**
   * Reverses the order of two packages when many versions of one conflict with the decision on the other. The search
   * still ends, because each package is promoted at most once and the learned incompatibilities are kept.
   */
  private swapPriorities(state: PackageState, conflict: Incompatibility): void {
    const other = conflict.terms.find((term) => term.state !== state)?.state;
    if (other?.decision === undefined || state.priority >= priority.promoted || other.priority > priority.ordinary) {
      return;
    }
    state.priority = priority.promoted;
    other.priority = priority.demoted;
    this.solution.backtrack(0);
  }
}

/** Returns whether deciding on `release` would satisfy every term of the incompatibility. */
function rulesOut({ terms }: Incompatibility, state: PackageState, release: Release): boolean {
  for (const term of terms) {
    if (!isSubset(term.state === state ? release.bit : term.state.accumulated, term.set)) return false;
  }
  return true;
}
