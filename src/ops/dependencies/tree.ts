/** Implements `tree`, which describes the dependency graph as plain data. No package from an index is downloaded. */
import { dirname } from "node:path";
import { formatConstraint } from "../../core/constraint-text";
import { formatVersion } from "../../core/version";
import type { DirectDependencies, Edge, GraphPackage } from "../../resolve/graph";
import { formatLockedSource } from "../../resolve/lockfile/lockfile";
import type { BuiltinLibrary } from "../../resolve/model";
import type { Resolution } from "../../resolve/resolve";
import { withSharedCacheLock } from "../../session/cache-lock";
import { openProject } from "../../session/manifests";
import { Resolver } from "../../session/project";
import type { ProjectOptions, Session } from "../../session/session";

export interface TreeEdge {
  readonly name: string;
  /** Whether only the root's tests need it. */
  readonly dev: boolean;
  /** The versions that the dependent accepts, if its manifest has been read. */
  readonly constraint?: string;
}

export interface TreePackage {
  readonly name: string;
  /** The version is undefined for a built-in library if the compiler is not installed. */
  readonly version?: string;
  /** The package's resolution, spelled as in the lockfile, or `compiler` for a built-in library. */
  readonly source: string;
  readonly collection?: string;
  readonly dependencies: readonly TreeEdge[];
}

export interface Tree {
  readonly root: string;
  /** The packages in order of their distance from the root, followed by the built-in libraries. */
  readonly packages: readonly TreePackage[];
}

export interface TreeOptions extends ProjectOptions {
  /** The greatest distance from the root to include. */
  readonly depth?: number;
}

export function dependencyTree(session: Session, options: TreeOptions = {}): Promise<Tree> {
  return withSharedCacheLock(session, async () => {
    const project = openProject(session, options);
    const resolver = new Resolver(session, project, options);
    const resolution = await resolver.resolve({ dev: true, suites: false });
    resolver.save(resolution);

    const { graph } = resolution;
    const packages = listPackages(graph, dirname(project.lockfilePath), options.depth ?? Infinity);
    return { root: graph.root.name, packages };
  });
}

function listPackages({ root, dev }: Resolution["graph"], directory: string, maxDepth: number): TreePackage[] {
  const depths = new Map<GraphPackage, number>([[root, 0]]);
  const builtins = new Map<string, BuiltinLibrary>();
  const packages: TreePackage[] = [];
  // A map's iterator also visits the entries that are added while it runs, which makes this a breadth-first search.
  for (const [node, depth] of depths) {
    const groups: DirectDependencies[] = node === root && dev !== undefined ? [root, dev] : [node];
    const shown = depth < maxDepth ? groups : [];
    for (const group of shown) {
      for (const { target } of group.dependencies) {
        if (!depths.has(target)) depths.set(target, depth + 1);
      }
      for (const library of group.bundled) builtins.set(library.name, library);
    }
    const dependencies = shown.flatMap((group) => edgesOf(group, group === dev));
    packages.push({ ...describePackage(node, directory), dependencies });
  }
  for (const { name, version } of builtins.values()) {
    packages.push({ name, version: version && formatVersion(version), source: "compiler", dependencies: [] });
  }
  return packages;
}

/** Describes a package's identity. A path in its source is given relative to `directory`. */
export function describePackage(
  { name, version, source }: GraphPackage,
  directory: string,
): { name: string; version: string; source: string; collection?: string } {
  return {
    name,
    version: formatVersion(version),
    source: formatLockedSource(source.kind === "index" ? source.pin : source.pinned, directory),
    collection: source.kind === "direct" ? source.requestedBy[0]?.collection : undefined,
  };
}

function edgesOf({ dependencies, bundled }: DirectDependencies, dev: boolean): TreeEdge[] {
  const edge = ({ target, constraint }: Edge): TreeEdge => ({
    name: target.name,
    dev,
    constraint: constraint && formatConstraint(constraint),
  });
  return [...dependencies.map(edge), ...bundled.map(({ name }) => ({ name, dev }))];
}
