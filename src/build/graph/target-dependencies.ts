/**
 * Decides which dev-dependencies a program may import. Tests and examples may import all of `[dev_dependencies]`, and
 * any program may import the dependencies that its own target names.
 */
import type { PackageName } from "../../core/names";
import type { Dependency, ProgramTarget } from "../../manifest/package";
import { answersTo } from "../../manifest/read";
import type { SourceGraph } from "../../resolve/source-graph";

/** A subset of a graph's dev-dependencies, both packages and built-in libraries. */
type DevPart = Pick<SourceGraph, "devDependencies" | "devBundled">;

/** Tells whether a program may import dev-dependencies, in which case it is scanned only after they have been. */
export function usesDevDependencies({ kind, dependencies }: ProgramTarget): boolean {
  return kind !== "bin" || dependencies !== undefined;
}

/** Returns the dev-dependencies that `programs` need. `includeCommon` adds `[dev_dependencies]` in any case. */
export function devPartFor(graph: SourceGraph, programs: readonly ProgramTarget[], includeCommon = false): DevPart {
  const namedByPrograms = programs.flatMap(({ dependencies = [] }) => dependencies);
  const targetOnly = graph.root.package.devDependencies.filter((dependency) => dependency.targetOnly);
  const needsCommon = includeCommon || programs.some(({ kind }) => kind !== "bin");
  const isNeeded = (name: PackageName): boolean =>
    isAmong(namedByPrograms, name) || (needsCommon && !isAmong(targetOnly, name));
  return {
    devDependencies: graph.devDependencies.filter((source) =>
      isNeeded(graph.devNames?.get(source) ?? source.package.name),
    ),
    devBundled: graph.devBundled.filter((name) => isNeeded(name as PackageName)),
  };
}

function isAmong(dependencies: readonly Dependency[], name: PackageName): boolean {
  return dependencies.some((dependency) => answersTo(name, dependency.name));
}

/** Groups the programs that need the same dev-dependencies, so that they can share their compiled modules. */
export function groupByDevPart(graph: SourceGraph, programs: readonly ProgramTarget[]) {
  const groups = new Map<string, DevPart & { readonly programs: ProgramTarget[] }>();
  for (const program of programs) {
    const part = devPartFor(graph, [program]);
    const key = JSON.stringify([part.devDependencies.map((source) => source.package.name), part.devBundled]);
    const group = groups.get(key) ?? { ...part, programs: [] };
    group.programs.push(program);
    groups.set(key, group);
  }
  return [...groups.values()];
}
