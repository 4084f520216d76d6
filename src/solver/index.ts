/**
 * Version solving by PubGrub, with no I/O.
 *
 *     const result = await solve(request, provider);
 *     if (result.kind === "failed") report(await explain(result));
 *
 * `search.ts` is the algorithm, `solve.ts` adds the policies that need more than one search, and `explain.ts` turns
 * the proof of a failure into words.
 */
export { explain } from "./explain";
export { ProviderCache as Catalog } from "./provider-cache";
export { type Failure, type SolveResult, solve } from "./solve";
export type * from "./types";
