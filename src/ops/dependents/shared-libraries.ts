/**
 * Merges the graphs of several dependents, so that one build can compile all their libraries on every core. That build
 * only fills the cache, from which the trial of each dependent then takes its own answer.
 */
import { withDependencies } from "../../resolve/graph-packages";
import type { SourcePackage } from "../../resolve/source-graph";
import type { DependentGraph } from "./graphs";

export function sharedLibraries(graphs: readonly DependentGraph[]): SourcePackage[] {
  const merger = new Merger();
  const wanted = graphs
    .filter(({ graph }) => graph.supplies === undefined)
    .flatMap(({ graph: { root, devDependencies, suites }, isLibraryOnly }) => {
      if (isLibraryOnly) return [root];
      const direct = [...root.dependencies, ...devDependencies, ...suites.flatMap(({ dependencies }) => dependencies)];
      return direct.filter((source) => !withDependencies([source]).includes(root));
    });
  return [...new Set(wanted.flatMap((source) => merger.merge(source) ?? []))];
}

class Merger {
  private readonly merged = new Map<SourcePackage, SourcePackage | undefined>();
  /** The distinct packages that have been seen, by the paths of their manifests. */
  private readonly variants = new Map<string, SourcePackage[]>();

  /** Returns the one object that stands for this package with these dependencies, or undefined if it is left out. */
  merge(source: SourcePackage): SourcePackage | undefined {
    if (!this.merged.has(source)) this.merged.set(source, this.findVariant(source));
    return this.merged.get(source);
  }

  private findVariant(source: SourcePackage): SourcePackage | undefined {
    const dependencies = source.dependencies.flatMap((dependency) => this.merge(dependency) ?? []);
    if (dependencies.length < source.dependencies.length) return undefined;
    const known = this.variants.get(source.package.manifestPath) ?? [];
    const same = known.find((other) => dependencies.every((dependency, at) => other.dependencies[at] === dependency));
    // A local package has one directory for its output, so a build can hold only one variant of it.
    if (same !== undefined || (source.origin.kind === "local" && known.length > 0)) return same;
    const variant = { ...source, dependencies };
    this.variants.set(source.package.manifestPath, [...known, variant]);
    return variant;
  }
}
