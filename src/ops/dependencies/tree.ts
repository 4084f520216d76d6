/** Implements `tree`, which describes the dependency graph as plain data. No package from an index is downloaded. */
import { dirname } from "node:path";
import { formatConstraint } from "../../core/constraint-text";
import type { PackageName } from "../../core/names";
import { formatVersion } from "../../core/version";
import type { Package } from "../../manifest/package";
import { answersTo } from "../../manifest/read";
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
  /** Whether only the root's tests or examples need it. */
  readonly dev: boolean;
  /** The program of the root that has this dependency for itself. */
  readonly program?: { readonly kind: "bin" | "test" | "example"; readonly name: string };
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

/** Resolves the project, brings its lockfile up to date, and returns each package with its dependencies. */
export function dependencyTree(session: Session, options: TreeOptions = {}): Promise<Tree> {
  return withSharedCacheLock(session, async () => {
    const project = openProject(session, options);
    const resolver = new Resolver(session, project, options);
    const resolution = await resolver.resolve({ dev: true, suites: false });
    resolver.save(resolution);

    const { graph } = resolution;
    const packages = listPackages(graph, project.package, dirname(project.lockfilePath), options.depth ?? Infinity);
    return { root: graph.root.name, packages };
  });
}

function listPackages(
  { root, dev }: Resolution["graph"],
  pkg: Package,
  directory: string,
  maxDepth: number,
): TreePackage[] {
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
    const dependencies = shown.flatMap((group) =>
      group === dev ? edgesOf(group, true).flatMap((edge) => byUser(edge, pkg)) : edgesOf(group, false),
    );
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

/** The graph has the dependencies of single programs among the dev-dependencies. This gives each user its own edge. */
function byUser(edge: TreeEdge, { programs, devDependencies }: Package): TreeEdge[] {
  const isMeant = ({ name }: { readonly name: PackageName }): boolean => answersTo(edge.name as PackageName, name);
  const ofPrograms = programs
    .filter(({ dependencies = [] }) => dependencies.some(isMeant))
    .map(({ kind, name }) => ({ ...edge, dev: kind !== "bin", program: { kind, name } }));
  const isCommon = devDependencies.some((dependency) => isMeant(dependency) && dependency.targetOnly !== true);
  return isCommon || ofPrograms.length === 0 ? [edge, ...ofPrograms] : ofPrograms;
}
