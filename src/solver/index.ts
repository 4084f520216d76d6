/**
 * Chooses one version of each package so that every dependency is met, or explains why that is impossible. The
 * algorithm is PubGrub. The solver does no I/O: it asks a `Provider` for versions and their dependencies.
 *
 *     const result = await solve(request, provider);
 *     if (result.kind === "failed") report(await explain(result));
 *
 * ## Words
 *
 * - A **term** is a statement about one package, such as "json is 1.0 or 1.1" or "json is not 2.0". A term is positive
 *   if it requires the package to be selected, and negative if leaving the package out also satisfies it.
 * - An **incompatibility** is a list of terms that cannot all be true. "app 1.0 depends on json ^2" becomes
 *   {app 1.0, not json ^2}. An incompatibility without terms proves that there is no solution.
 * - The **partial solution** is a list of assignments. A **decision** is an assignment that selects a version. A
 *   **derivation** is an assignment that an incompatibility forced. The **decision level** of an assignment is the
 *   number of decisions up to and including it.
 * - The **accumulated term** of a package is the intersection of its assignments. The **satisfier** of a term is the
 *   earliest assignment after which the term is true.
 *
 * ## One search
 *
 * 1. Add the root's requirements as incompatibilities (`search.ts`).
 * 2. Propagate (`propagation.ts`). If all terms of an incompatibility but one are true, derive that the last is false.
 * 3. If all terms are true, there is a conflict. Resolve it against the causes of its satisfiers to learn a new
 *    incompatibility, backtrack to the level at which that forces a derivation, and go back to step 2. If the learned
 *    incompatibility has no terms, the search has failed, and the tree of its causes is the proof.
 * 4. Take the required, undecided package with the highest priority. If there is none, the decisions are the solution.
 * 5. Choose its locked version, or else its newest (`choice.ts`). Add that version's dependencies as incompatibilities,
 *    decide on the version unless one of them already rules it out, and go back to step 2.
 *
 * `solve.ts` runs further searches if the solution has a needless pre-release or moves a locked package. After a
 * failure, `explain.ts` condenses the proof (`derivation.ts`), words it (`wording.ts`) and adds hints (`hints.ts`).
 *
 * ## Departures from PubGrub
 *
 * - A term is a bit set over the versions that exist, with one more bit for "not selected" (`version-set.ts`), instead
 *   of a range with a sign. Each set operation is one bitwise operator, and no "no versions match" incompatibility is
 *   needed: a dependency that matches nothing rules out its dependent directly.
 * - The root is not a package. Its requirements are incompatibilities of one term, so no learned incompatibility
 *   mentions it.
 * - Priority does not depend on how many versions are left. Packages being updated come first, then locked ones, then
 *   the rest in the order in which they became required. A package that keeps conflicting with an earlier decision
 *   moves ahead of that decision's package, once.
 * - The first version that is tried states its dependencies for itself alone. From the second try on, the solver reads
 *   all versions of the package, and states each dependency for every version that shares it, adjacent or not.
 * - The search is synchronous for as long as the provider is, because an `await` at every step would slow it down.
 *
 * ## Limits
 *
 * - Version solving is NP-complete, so a search can take exponential time. `solve` has no time limit; the caller can
 *   cancel it through `SolveRequest.pause`. Only the searches for hints give up by themselves.
 * - The result is a valid solution but not an optimum. Earlier decisions get newer versions at the expense of later
 *   ones, and locked versions are restored greedily, one package at a time.
 * - A solution has one version of each package, and there are no optional dependencies or features.
 * - The provider must list all versions of a package at once, and its answers must not change during a solve.
 * - An explanation shows one conflict, which need not be the only one or the simplest.
 */
export { explain } from "./explain";
export { ProviderCache } from "./provider-cache";
export { type Failure, type SolveResult, solve } from "./solve";
export type * from "./types";
