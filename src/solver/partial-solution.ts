/** The partial solution holds the decisions and derivations of a search in order, so that it can backtrack. */
import { priority } from "./choice";
import type { Incompatibility } from "./incompatibility";
import { type Listing, partitionPoint, type Release } from "./listing";
import { isPositive, isSubset, nothing, type VersionSet } from "./version-set";

/** An assignment is a decision or a derivation. It states that the package lies in `set`. */
export interface Assignment {
  readonly state: PackageState;
  readonly set: VersionSet;
  /** The accumulated term is the intersection of this and all earlier assignments to the package. */
  readonly accumulated: VersionSet;
  /** The decision level counts the decisions up to and including this assignment. */
  readonly level: number;
  /** This is the assignment's index among the assignments to all packages. */
  readonly order: number;
  /** The cause is the incompatibility that forced a derivation. A decision has no cause. */
  readonly cause: Incompatibility | undefined;
  /** Backtracking sets this flag when it removes the assignment. */
  undone: boolean;
}

/** Holds everything that one search knows about one package. */
export class PackageState {
  readonly assignments: Assignment[] = [];
  readonly incompatibilities: Incompatibility[] = [];
  /** The accumulated term is the intersection of the assignments: it holds what is still possible. */
  accumulated: VersionSet;
  decision: Release | undefined = undefined;
  /** The dependencies of these versions have been added as incompatibilities. */
  tried: VersionSet = nothing;
  /** This counts the versions in `tried`. */
  attempts = 0;

  constructor(
    readonly listing: Listing,
    readonly locked: VersionSet,
    /** Of two undecided packages, the one with the higher priority is decided first and gets its preferred version. */
    public priority: number,
  ) {
    this.accumulated = listing.anything;
  }

  /**
   * Returns the earliest assignment after which the package lies in `set`. Accumulated terms only shrink, so a binary
   * search finds it.
   */
  satisfier(set: VersionSet): Assignment {
    const { assignments } = this;
    const assignment = assignments[partitionPoint(assignments, ({ accumulated }) => isSubset(accumulated, set))];
    if (assignment === undefined) throw new Error(`no assignment satisfies a term on ${this.listing.name}`);
    return assignment;
  }
}

export class PartialSolution {
  private readonly assignments: Assignment[] = [];
  private level = 0;
  /** These packages have a positive accumulated term, decided or not. They are in the order in which they got it. */
  readonly required: PackageState[] = [];
  /**
   * For each priority, highest first, every required package of that priority before `next` is decided. This holds until
   * the next backtrack, since a priority changes only together with one.
   */
  private readonly cursors = Object.values(priority)
    .sort((left, right) => right - left)
    .map((rank) => ({ rank, next: 0 }));

  decide(state: PackageState, release: Release): void {
    this.level++;
    state.decision = release;
    this.assign(state, release.bit, undefined);
  }

  assign(state: PackageState, set: VersionSet, cause: Incompatibility | undefined): Assignment {
    const accumulated = state.accumulated & set;
    if (!isPositive(state.accumulated) && isPositive(accumulated)) this.required.push(state);
    const assignment = {
      state,
      set,
      accumulated,
      level: this.level,
      order: this.assignments.length,
      cause,
      undone: false,
    };
    state.accumulated = accumulated;
    state.assignments.push(assignment);
    this.assignments.push(assignment);
    return assignment;
  }

  /** Keeps the first `level` decisions and their derivations, and undoes the rest. */
  backtrack(level: number): void {
    for (let last = this.assignments.at(-1); last !== undefined && last.level > level; last = this.assignments.at(-1)) {
      const { state } = last;
      this.assignments.pop();
      last.undone = true;
      state.assignments.pop();
      state.accumulated = state.assignments.at(-1)?.accumulated ?? state.listing.anything;
      if (last.cause === undefined) state.decision = undefined;
      if (isPositive(last.accumulated) && !isPositive(state.accumulated)) this.required.pop();
    }
    this.level = level;
    for (const cursor of this.cursors) cursor.next = 0;
  }

  /** Returns the required, undecided package with the highest priority. The one required first wins a tie. */
  nextUndecided(): PackageState | undefined {
    const { required } = this;
    for (const cursor of this.cursors) {
      for (; cursor.next < required.length; cursor.next++) {
        const state = required[cursor.next];
        if (state?.priority === cursor.rank && state.decision === undefined) return state;
      }
    }
    return undefined;
  }
}
