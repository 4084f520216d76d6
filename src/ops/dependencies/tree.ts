/** The dependency graph as plain data. No package of an index is downloaded for it. */
import { dirname } from "node:path";
import { formatConstraint } from "../../core/constraint-text";
import { formatVersion } from "../../core/version";
import type { Edge, GraphPackage, Needs } from "../../resolve/graph";
import { formatLockedSource } from "../../resolve/lockfile/lockfile";
import type { BuiltinLibrary } from "../../resolve/model";
import { withSharedCacheLock } from "../../session/cache-lock";
import { openProject, Resolver } from "../../session/project";
import type { ProjectOptions, Session } from "../../session/session";

export interface TreeEdge {
  readonly name: string;
  /** Whether only the root's tests need it. */
  readonly dev: boolean;
  /** The versions that the dependent accepts, where a manifest that has been read says so. */
  readonly constraint?: string;
}

export interface TreePackage {
  readonly name: string;
  /** Absent for a library of a compiler that is not installed. */
  readonly version?: string;
  /** A resolution as the lockfile has it, or `compiler`. */
  readonly source: string;
  readonly collection?: string;
  readonly dependencies: readonly TreeEdge[];
}

export interface Tree {
  readonly root: string;
  /** The root first, and each package before those that are further from the root. */
  readonly packages: readonly TreePackage[];
}

export interface TreeOptions extends ProjectOptions {
  /** How many steps from the root to go. */
  readonly depth?: number;
}

export function dependencyTree(session: Session, options: TreeOptions = {}): Promise<Tree> {
  return withSharedCacheLock(session, async () => {
    const project = openProject(session, options);
    const resolver = new Resolver(session, project, options);
    const resolution = await resolver.resolve({ dev: true, suites: false });
    resolver.save(resolution);

    const { root, dev } = resolution.graph;
    const directory = dirname(project.lockfilePath);
    const depths = new Map<GraphPackage, number>([[root, 0]]);
    const bundled = new Map<string, BuiltinLibrary>();
    const packages: TreePackage[] = [];
    for (const [linked, depth] of depths) {
      const all: Needs[] = linked === root && dev !== undefined ? [root, dev] : [linked];
      const shown = depth < (options.depth ?? Infinity) ? all : [];
      for (const needs of shown) {
        for (const { target } of needs.dependencies) depths.set(target, depths.get(target) ?? depth + 1);
        for (const library of needs.bundled) bundled.set(library.name, library);
      }
      const dependencies = shown.flatMap((needs) => edgesOf(needs, needs === dev));
      packages.push({ ...describePackage(linked, directory), dependencies });
    }
    for (const { name, version } of bundled.values()) {
      packages.push({ name, version: version && formatVersion(version), source: "compiler", dependencies: [] });
    }
    return { root: root.name, packages };
  });
}

/** Paths are relative to `directory`. */
export function describePackage(
  { name, version, source: supply }: GraphPackage,
  directory: string,
): { name: string; version: string; source: string; collection?: string } {
  return {
    name,
    version: formatVersion(version),
    source: formatLockedSource(supply.kind === "index" ? supply.pin : supply.pinned, directory),
    collection: supply.kind === "direct" ? supply.wishes[0]?.collection : undefined,
  };
}

function edgesOf({ dependencies, bundled }: Needs, dev: boolean): TreeEdge[] {
  const edge = ({ target, constraint }: Edge): TreeEdge => ({
    name: target.name,
    dev,
    constraint: constraint && formatConstraint(constraint),
  });
  return [...dependencies.map(edge), ...bundled.map(({ name }) => ({ name, dev }))];
}
