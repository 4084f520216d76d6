/** Lists the packages of a fetched graph. */
import { transitiveClosure } from "../core/closure";
import type { SourceGraph, SourcePackage } from "./source-graph";

/** Returns `packages` and everything that they depend on, directly or not, with the nearest first. */
export function withDependencies(packages: readonly SourcePackage[]): SourcePackage[] {
  return [...transitiveClosure(packages, ({ dependencies }) => dependencies)];
}

/** Returns the root, its dev-dependencies and its test suites, with everything that they depend on. */
export function allPackages({ root, devDependencies, suites }: SourceGraph): SourcePackage[] {
  return withDependencies([root, ...devDependencies, ...suites]);
}
