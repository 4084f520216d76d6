/** Puts the files of a locked graph on disk, with all transfers in parallel, and checks them against the index. */
import { allows } from "../core/constraint";
import { formatConstraint } from "../core/constraint-text";
import { ElbaError } from "../core/errors";
import { compareText, isBareName, nameKey, sameName } from "../core/names";
import { formatVersion } from "../core/version";
import type { Package } from "../manifest/package";
import { answersTo } from "../manifest/read";
import { hashFields } from "../system/hash";
import { BuiltinLibraries } from "./builtin";
import { downloadIndexed } from "./download";
import { type DirectDependencies, type Edge, type GraphPackage, reachable } from "./graph";
import { allInOrder, onBehalfOf, type ResolveContext } from "./model";
import type { Resolution } from "./resolve";
import type { ExternalDependency, Origin, SourceGraph, SourcePackage } from "./source-graph";
import type { StoredPackage } from "./store";

export interface FetchOptions {
  /** If this is true, what only tests need is fetched too. */
  readonly dev: boolean;
  /** If this is true, the graph is going to be built, so every dependency must have a library. */
  readonly forBuild: boolean;
}

export interface FetchedGraph {
  readonly graph: Omit<SourceGraph, "inputs">;
  /** This maps each fetched package to its files. */
  readonly packages: ReadonlyMap<GraphPackage, SourcePackage>;
}

/** Locks and fetches the external dependencies of these packages, the first of which is the root. */
export type ExternalsFetcher = (owners: readonly StoredPackage[]) => Promise<readonly ExternalDependency[] | undefined>;

export async function fetchGraph(
  context: ResolveContext,
  resolution: Resolution,
  options: FetchOptions,
  fetchExternals?: ExternalsFetcher,
): Promise<FetchedGraph> {
  const { root } = resolution.graph;
  const dev = options.dev ? resolution.graph.dev : undefined;
  const suites = options.dev ? (resolution.graph.suites ?? []) : [];
  const devEdges = dev?.dependencies ?? [];
  const wanted = reachable([...root.dependencies, ...devEdges, ...suites.flatMap((suite) => suite.dependencies)]);

  const installation = new BuiltinLibraries(context, resolution.subject.package.language);
  const downloaded = await downloadAll(context, wanted, installation);
  const owners = [...new Set([root, ...wanted])].map((linked) => filesOf(linked, downloaded));
  const externals = await fetchExternals?.(owners);

  const assembler = new Assembler(root, downloaded, externals, options.forBuild);
  const graph = {
    root: assembler.package(root),
    supplies: externals,
    devDependencies: devEdges.map((edge) => assembler.dependency(edge)),
    devNames: new Map(devEdges.map(({ target }) => [assembler.package(target), target.name])),
    devBundled: dev === undefined ? [] : builtinNames(dev),
    suites: suites.map((suite) => assembler.package(suite)),
  };
  return { graph, packages: assembler.packages };
}

/** Downloads the index packages among `wanted`. Direct packages were already fetched while resolving. */
async function downloadAll(
  context: ResolveContext,
  wanted: Iterable<GraphPackage>,
  installation: BuiltinLibraries,
): Promise<Downloaded> {
  const indexed = [...wanted].flatMap((linked) =>
    linked.source.kind === "index" ? [{ linked, chosen: linked.source }] : [],
  );
  // A warm cache answers before the timer fires, so progress is shown only when there is a real wait.
  let showsProgress = false;
  const timer = setTimeout(() => {
    showsProgress = true;
  }, 0);
  let done = 0;
  const downloads = indexed.map(async ({ linked, chosen }): Promise<[GraphPackage, Files]> => {
    const request = { dependency: { name: linked.name }, chain: linked.chain.slice(0, -1) };
    const stored = await onBehalfOf(request, undefined, () => downloadIndexed(context, chosen));
    const bundled = await checkListed(linked, stored, installation);
    done += 1;
    if (showsProgress) context.report({ type: "progress", phase: "fetch", done, total: indexed.length });
    return [linked, { ...stored, bundled }];
  });
  return new Map(await allInOrder(downloads).finally(() => clearTimeout(timer)));
}

/** Makes one `SourcePackage` for each package of the locked graph, however many others depend on it. */
class Assembler {
  readonly packages = new Map<GraphPackage, SourcePackage>();

  constructor(
    private readonly root: GraphPackage,
    private readonly downloaded: Downloaded,
    private readonly externals: readonly ExternalDependency[] | undefined,
    private readonly needsLibraries: boolean,
  ) {}

  package(linked: GraphPackage): SourcePackage {
    const known = this.packages.get(linked);
    if (known !== undefined) return known;
    const { package: found, origin, bundled } = filesOf(linked, this.downloaded);
    const made = {
      package: found,
      origin: withExternals(origin, found, this.externals),
      dependencies: linked.dependencies.map((edge) => this.dependency(edge)),
      bundled,
      collection: linked.source.kind === "direct" ? linked.source.requestedBy[0]?.collection : undefined,
    };
    this.packages.set(linked, made);
    return made;
  }

  /** Returns the target of an edge, and throws if a build needs it to have a library and it has none. */
  dependency({ target, place }: Edge): SourcePackage {
    const found = this.package(target);
    // The compiler installs the main module of an `.ipkg`, so that always has something to import.
    const hasModules = found.package.library !== undefined || found.package.format === "ipkg";
    if (!this.needsLibraries || target === this.root || hasModules) return found;
    throw new ElbaError(`\`${target.name}\` has no library, so nothing can depend on it`, {
      place,
      notes: [`its manifest is ${found.package.manifestPath}`],
      hints: ["give it a `[targets.lib]`, or remove the dependency"],
    });
  }
}

/** Adds a package's external dependencies to its content id, because its hooks may build the library from them. */
function withExternals(
  origin: Origin,
  { name, supplies: declared }: Package,
  externals: readonly ExternalDependency[] = [],
): Origin {
  if (origin.kind === "local" || declared === undefined) return origin;
  const used = externals.filter(({ kind, owner }) =>
    kind === "asset" ? owner === name : declared[kind] !== undefined,
  );
  const ids = used.map(({ id }) => id);
  return { ...origin, contentId: hashFields(origin.contentId, ids) };
}

interface Files extends StoredPackage {
  readonly bundled: readonly string[];
}

type Downloaded = ReadonlyMap<GraphPackage, Files>;

function builtinNames({ bundled }: DirectDependencies): string[] {
  return bundled.map(({ name }) => name).sort(compareText);
}

function filesOf(linked: GraphPackage, downloaded: Downloaded): Files {
  if (linked.source.kind === "direct") return { ...linked.source, bundled: builtinNames(linked) };
  const files = downloaded.get(linked);
  if (files === undefined) throw new Error(`\`${linked.name}\` was not fetched`);
  return files;
}

/**
 * Checks that a manifest needs only what its entry in the index lists, since the solver saw nothing else. Built-in
 * libraries are the exception. This returns their names, because the lockfile does not hold them.
 */
async function checkListed(
  linked: GraphPackage,
  stored: StoredPackage,
  installation: BuiltinLibraries,
): Promise<string[]> {
  const subject = `\`${linked.name}\` ${formatVersion(linked.version)}`;
  const bundled: string[] = [];
  const listed = linked.dependencies.map(({ target }) => target.name);
  const keys = new Set(listed.map(nameKey));
  for (const { name, constraint, source, place } of stored.package.dependencies) {
    if (keys.has(nameKey(name)) || (isBareName(name) && listed.some((other) => answersTo(other, name)))) continue;
    const resolved = linked.bundled.find((library) => sameName(library.name, name));
    const library = resolved ?? (source.kind === "default" ? await installation.bundled(name) : undefined);
    if (library === undefined) {
      throw new ElbaError(`${subject} needs \`${name}\`, but its entry in the index does not list that`, {
        place,
        hints: [`tell those who keep the index; meanwhile, take \`${linked.name}\` from its source under \`[patch]\``],
      });
    }
    if (constraint !== undefined && library.version !== undefined && !allows(constraint, library.version)) {
      const needed = `\`${name}\` \`${formatConstraint(constraint)}\``;
      throw new ElbaError(`${subject} needs ${needed}, but the compiler has ${formatVersion(library.version)}`, {
        place,
        hints: ["use a compiler with such a version, or another version of the package"],
      });
    }
    bundled.push(library.name);
  }
  return bundled.sort(compareText);
}
