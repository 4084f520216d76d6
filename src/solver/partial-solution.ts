/** The decisions of a search and all that follows from them, in order, so that any number can be taken back. */
import type { Incompatibility } from "./incompatibility";
import { partitionPoint, type Listing, type Release } from "./listing";
import { demandsPackage, isSubset, nothing, type VersionSet } from "./version-set";

export interface Assignment {
  readonly state: PackageState;
  readonly set: VersionSet;
  /** The intersection of this and all earlier assignments to the package. */
  readonly remaining: VersionSet;
  /** How many decisions had been made, this one included. */
  readonly level: number;
  /** Its place among the assignments to all packages. */
  readonly order: number;
  /** What forced it. Unset for a decision. */
  readonly cause: Incompatibility | undefined;
  undone: boolean;
}

/** All that one search knows of one package. */
export class PackageState {
  readonly assignments: Assignment[] = [];
  readonly incompatibilities: Incompatibility[] = [];
  remaining: VersionSet;
  decision: Release | undefined = undefined;
  /** The versions whose dependencies have become incompatibilities. */
  tried: VersionSet = nothing;
  attempts = 0;

  constructor(
    readonly listing: Listing,
    readonly locked: VersionSet,
    /** Of two packages that await a decision, the more urgent goes first and so gets its way. */
    public urgency: number,
  ) {
    this.remaining = listing.anything;
  }

  /** The earliest assignment after which the package lies in `set`. Sets only shrink, so this is a binary search. */
  satisfier(set: VersionSet): Assignment {
    const { assignments } = this;
    const assignment = assignments[partitionPoint(assignments, ({ remaining }) => isSubset(remaining, set))];
    if (assignment === undefined) throw new Error(`no assignment satisfies a term on ${this.listing.name}`);
    return assignment;
  }
}

export class PartialSolution {
  private readonly trail: Assignment[] = [];
  private level = 0;
  /** The packages known to be needed, decided or not, in the order in which that became known. */
  readonly needed: PackageState[] = [];
  /** Every needed package before this index is decided. */
  private decidedUpTo = 0;

  decide(state: PackageState, release: Release): void {
    this.level++;
    state.decision = release;
    this.assign(state, release.bit, undefined);
  }

  assign(state: PackageState, set: VersionSet, cause: Incompatibility | undefined): Assignment {
    const remaining = state.remaining & set;
    if (!demandsPackage(state.remaining) && demandsPackage(remaining)) this.needed.push(state);
    const assignment = { state, set, remaining, level: this.level, order: this.trail.length, cause, undone: false };
    state.remaining = remaining;
    state.assignments.push(assignment);
    this.trail.push(assignment);
    return assignment;
  }

  /** Keeps the first `level` decisions and what followed from them. */
  backtrack(level: number): void {
    for (let last = this.trail.at(-1); last !== undefined && last.level > level; last = this.trail.at(-1)) {
      const { state } = last;
      this.trail.pop();
      last.undone = true;
      state.assignments.pop();
      state.remaining = state.assignments.at(-1)?.remaining ?? state.listing.anything;
      if (last.cause === undefined) state.decision = undefined;
      if (demandsPackage(last.remaining) && !demandsPackage(state.remaining)) this.needed.pop();
    }
    this.level = level;
    this.decidedUpTo = 0;
  }

  /** The most urgent package that is needed and undecided; among equals, the one needed first. */
  nextUndecided(): PackageState | undefined {
    const { needed } = this;
    while (needed[this.decidedUpTo]?.decision !== undefined) this.decidedUpTo++;
    let best: PackageState | undefined;
    for (let index = this.decidedUpTo; index < needed.length; index++) {
      const state = needed[index];
      if (state === undefined || state.decision !== undefined) continue;
      if (best === undefined || state.urgency > best.urgency) best = state;
    }
    return best;
  }
}
