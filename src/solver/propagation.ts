/** Implements unit propagation and conflict resolution, the half of PubGrub that derives instead of deciding. */
import { type Incompatibility, resolve, type Term } from "./incompatibility";
import type { PackageState, PartialSolution } from "./partial-solution";
import { nothing } from "./version-set";

/** Makes propagation check the incompatibility whenever one of its packages changes. */
export function register(incompatibility: Incompatibility): void {
  for (const { state } of incompatibility.terms) state.incompatibilities.push(incompatibility);
}

/**
 * Makes every derivation that follows from the changed packages. At each conflict it learns an incompatibility and
 * backtracks. Returns the proof if there is no solution.
 */
export function propagate(solution: PartialSolution, changed: PackageState[]): Incompatibility | undefined {
  for (let state = changed.pop(); state !== undefined; state = changed.pop()) {
    // The newest incompatibilities come first because they include the learned ones, which rule out the most.
    for (let index = state.incompatibilities.length - 1; index >= 0; index--) {
      const incompatibility = state.incompatibilities[index];
      if (incompatibility === undefined || apply(solution, incompatibility, changed) !== "conflict") continue;

      const learned = resolveConflict(solution, incompatibility);
      if (learned.terms.length === 0) return learned;
      changed.length = 0;
      apply(solution, learned, changed);
      break;
    }
  }
  return undefined;
}

/**
 * If all terms but one are satisfied, derives that the last one is false and adds its package to `changed`. Returns
 * "conflict" if all terms are satisfied.
 */
export function apply(
  solution: PartialSolution,
  incompatibility: Incompatibility,
  changed: PackageState[],
): "conflict" | "consistent" {
  if (incompatibility.contradictedBy?.undone === false) return "consistent";
  let unsatisfied: Term | undefined;
  for (const term of incompatibility.terms) {
    const { accumulated, assignments } = term.state;
    const intersection = accumulated & term.set;
    if (intersection === accumulated) continue;
    if (intersection === nothing) {
      incompatibility.contradictedBy = assignments[assignments.length - 1];
      return "consistent";
    }
    if (unsatisfied !== undefined) return "consistent";
    unsatisfied = term;
  }
  if (unsatisfied === undefined) return "conflict";
  incompatibility.contradictedBy = solution.assign(
    unsatisfied.state,
    unsatisfied.state.listing.anything ^ unsatisfied.set,
    incompatibility,
  );
  changed.push(unsatisfied.state);
  return "consistent";
}

/**
 * Resolves a conflict against the causes of its satisfiers until only one term was satisfied at the latest decision
 * level involved. Then backtracks to where that term is the only unsatisfied one, and returns the learned
 * incompatibility.
 */
function resolveConflict(solution: PartialSolution, conflict: Incompatibility): Incompatibility {
  let incompatibility = conflict;
  while (true) {
    const [latest, previous] = incompatibility.terms
      .map((term) => ({ term, satisfier: term.state.satisfier(term.set) }))
      .sort((left, right) => right.satisfier.order - left.satisfier.order);
    if (latest === undefined) return incompatibility;

    const { term, satisfier } = latest;
    const { state } = term;
    let previousLevel = previous?.satisfier.level ?? 0;
    // The satisfier may satisfy the term only together with an earlier assignment to the same package.
    const excess = satisfier.set & ~term.set;
    if (excess !== nothing) {
      previousLevel = Math.max(previousLevel, state.satisfier(state.listing.anything ^ excess).level);
    }

    if (satisfier.cause === undefined || previousLevel < satisfier.level) {
      solution.backtrack(previousLevel);
      if (incompatibility !== conflict) register(incompatibility);
      return incompatibility;
    }
    incompatibility = resolve(incompatibility, satisfier.cause, state);
  }
}
