/** Unit propagation and conflict resolution: the deductive half of PubGrub. */
import { resolve, type Incompatibility, type Term } from "./incompatibility";
import type { PackageState, PartialSolution } from "./partial-solution";
import { nothing } from "./version-set";

export function register(incompatibility: Incompatibility): void {
  for (const { state } of incompatibility.terms) state.incompatibilities.push(incompatibility);
}

/**
 * Draws every conclusion from the changes to some packages, learning and backtracking at each conflict. Returns the
 * proof if there turns out to be no solution.
 */
export function propagate(solution: PartialSolution, changed: PackageState[]): Incompatibility | undefined {
  for (let state = changed.pop(); state !== undefined; state = changed.pop()) {
    // The newest incompatibilities are the learned ones, which say the most.
    for (let index = state.incompatibilities.length - 1; index >= 0; index--) {
      const incompatibility = state.incompatibilities[index];
      if (incompatibility === undefined || apply(solution, incompatibility, changed) !== "conflict") continue;

      const learned = learn(solution, incompatibility);
      if (learned.terms.length === 0) return learned;
      changed.length = 0;
      apply(solution, learned, changed);
      break;
    }
  }
  return undefined;
}

/** Where all terms hold but one, makes that one false and notes its package as changed. */
export function apply(
  solution: PartialSolution,
  incompatibility: Incompatibility,
  changed: PackageState[],
): "conflict" | "consistent" {
  if (incompatibility.settledBy?.undone === false) return "consistent";
  let open: Term | undefined;
  for (const term of incompatibility.terms) {
    const { remaining, assignments } = term.state;
    const shared = remaining & term.set;
    if (shared === remaining) continue;
    if (shared === nothing) {
      incompatibility.settledBy = assignments[assignments.length - 1];
      return "consistent";
    }
    if (open !== undefined) return "consistent";
    open = term;
  }
  if (open === undefined) return "conflict";
  incompatibility.settledBy = solution.assign(open.state, open.state.listing.anything ^ open.set, incompatibility);
  changed.push(open.state);
  return "consistent";
}

/**
 * Traces a conflict back through the causes of its assignments until just one term depends on the latest decision
 * involved, then backtracks to where that term is the only open one.
 */
function learn(solution: PartialSolution, conflict: Incompatibility): Incompatibility {
  let incompatibility = conflict;
  while (true) {
    const [latest, runnerUp] = incompatibility.terms
      .map((term) => ({ term, satisfier: term.state.satisfier(term.set) }))
      .sort((left, right) => right.satisfier.order - left.satisfier.order);
    if (latest === undefined) return incompatibility;

    const { term, satisfier } = latest;
    const { state } = term;
    let previousLevel = runnerUp?.satisfier.level ?? 0;
    // The satisfier may meet the term only together with an earlier assignment to the same package.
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
