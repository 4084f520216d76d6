/**
 * The locked graph, which holds every package and its dependencies. The files of index packages are not fetched yet.
 */
import { transitiveClosure } from "../core/closure";
import type { Constraint } from "../core/constraint";
import { ElbaError, type Place } from "../core/errors";
import { compareText, nameKey, type PackageName } from "../core/names";
import type { Version } from "../core/version";
import type { LockedExternals } from "./lockfile/lockfile";
import type { Selection } from "./lockfile/reuse";
import type { BuiltinLibrary, DependencyEdge, DirectPackage, IndexPackage } from "./model";
import type { SourceResolver } from "./source-resolver";

export interface Edge {
  readonly target: GraphPackage;
  /**
   * The constraint is undefined if the dependent gives none, or is an index package that was reused from the lockfile.
   */
  readonly constraint?: Constraint;
  readonly place: Place;
}

export interface DirectDependencies {
  /** The dependencies are sorted by name. */
  readonly dependencies: readonly Edge[];
  readonly bundled: readonly BuiltinLibrary[];
}

export interface GraphPackage extends DirectDependencies {
  readonly name: PackageName;
  readonly version: Version;
  readonly source: DirectPackage | IndexPackage;
  /** The chain is one of the paths from the root to this package. */
  readonly chain: readonly PackageName[];
}

export interface LockedGraph {
  readonly root: GraphPackage;
  /** `dev` and `suites` are undefined if they were left out of the resolution. */
  readonly dev?: DirectDependencies;
  readonly suites?: readonly GraphPackage[];
  /** Each package comes after its dependencies. The root is included, and the suites are not. */
  readonly packages: readonly GraphPackage[];
  /** Fetching fills in the external dependencies, since only manifests list them. Until then the lockfile's apply. */
  supplies?: LockedExternals;
}

export interface Scope {
  readonly dev: boolean;
  readonly suites: boolean;
}

/** Builds the graph, and throws on a cycle. The root is linked before its tests, so that they can depend on it. */
export function linkGraph(resolver: SourceResolver, selection: Selection, scope: Scope): LockedGraph {
  const done = new Map<GraphPackage["source"], GraphPackage>();
  const path: GraphPackage["source"][] = [];

  function visit(source: GraphPackage["source"], request?: DependencyEdge): GraphPackage {
    const known = done.get(source);
    if (known !== undefined) return known;
    if (path.includes(source)) throw cycle([...path.slice(path.indexOf(source)), source], request);
    path.push(source);
    const version = source.kind === "direct" ? source.package.version : source.version;
    const chain = [...(request?.chain ?? []), source.name];
    const linked = { name: source.name, version, source, chain, ...needs(source.requests) };
    path.pop();
    done.set(source, linked);
    return linked;
  }

  function needs(requests: readonly DependencyEdge[]): DirectDependencies {
    const edges = new Map<GraphPackage, Edge>();
    const bundled = new Set<BuiltinLibrary>();
    for (const request of requests) {
      const bound = resolver.targets.get(request);
      if (bound?.kind === "bundled") {
        resolver.checkBound(request, bound);
        bundled.add(bound);
        continue;
      }
      const { name } = (bound?.kind === "index" ? bound.request : request).dependency;
      const source = bound?.kind === "direct" ? bound : selection.get(nameKey(name));
      if (source === undefined) throw new Error(`no version of \`${name}\` was chosen`);
      const target = visit(source, request);
      if (bound === resolver.root) resolver.checkBound(request, bound);
      edges.set(target, {
        target,
        constraint: resolver.declarations.constraint(request),
        place: request.dependency.place,
      });
    }
    const byName = (left: Edge, right: Edge): number =>
      compareText(nameKey(left.target.name), nameKey(right.target.name));
    return { dependencies: [...edges.values()].sort(byName), bundled: [...bundled] };
  }

  const root = visit(resolver.root);
  const dev = scope.dev ? needs(resolver.devRequests) : undefined;
  const suites = scope.suites ? resolver.suites.map((suite) => visit(suite)) : undefined;
  return { root, dev, suites, packages: [...done.values()].filter((linked) => suites?.includes(linked) !== true) };
}

function cycle(members: readonly GraphPackage["source"][], request: DependencyEdge | undefined): ElbaError {
  return new ElbaError(`the dependencies form a cycle: ${members.map(({ name }) => name).join(" -> ")}`, {
    place: request?.dependency.place,
    hints: ["remove one of these dependencies, or move it to `[dev_dependencies]` if only tests need it"],
  });
}

/** Returns the packages that `edges` lead to, directly or not. */
export function reachable(edges: readonly Edge[]): Set<GraphPackage> {
  const targets = (list: readonly Edge[]): GraphPackage[] => list.map(({ target }) => target);
  return transitiveClosure(targets(edges), ({ dependencies }) => targets(dependencies));
}
