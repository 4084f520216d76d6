/**
 * Which dev-dependencies a program may import. Tests and examples have those of `[dev_dependencies]`, and any program
 * has those that it names itself.
 */
import type { PackageName } from "../../core/names";
import type { Dependency, ProgramTarget } from "../../manifest/package";
import { answersTo } from "../../manifest/read";
import type { SourceGraph } from "../../resolve/source-graph";

type DevPart = Pick<SourceGraph, "devDependencies" | "devBundled">;

/** Such a program starts only when the library and the dev-dependencies are open. */
export function usesDevDependencies({ kind, dependencies }: ProgramTarget): boolean {
  return kind !== "bin" || dependencies !== undefined;
}

/** The part that some programs need. With `shared`, all of `[dev_dependencies]` is in it whatever they are. */
export function devPartFor(graph: SourceGraph, programs: readonly ProgramTarget[], shared = false): DevPart {
  const own = programs.flatMap(({ dependencies = [] }) => dependencies);
  const reserved = graph.root.package.devDependencies.filter(({ targetOnly }) => targetOnly);
  const takesShared = shared || programs.some(({ kind }) => kind !== "bin");
  const isAmong = (list: readonly Dependency[], name: PackageName) => list.some((one) => answersTo(name, one.name));
  const isNeeded = (name: PackageName): boolean => isAmong(own, name) || (takesShared && !isAmong(reserved, name));
  return {
    devDependencies: graph.devDependencies.filter((source) =>
      isNeeded(graph.devNames?.get(source) ?? source.package.name),
    ),
    devBundled: graph.devBundled.filter((name) => isNeeded(name as PackageName)),
  };
}

/** Programs that see the same libraries stay together, so that they can share their modules. */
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
