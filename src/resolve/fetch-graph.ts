/** Puts the files of a locked graph on disk, all transfers in parallel, and checks them against what was promised. */
import { allows } from "../core/constraint";
import { formatConstraint } from "../core/constraint-text";
import { ElbaError } from "../core/errors";
import { compareText, isBareName, sameName } from "../core/names";
import { formatVersion } from "../core/version";
import type { Package } from "../manifest/package";
import { answersTo } from "../manifest/read";
import { hashFields } from "../system/hash";
import { Installation } from "./builtin";
import { downloadIndexed } from "./download";
import { type Edge, type GraphPackage, type Needs, reachable } from "./graph";
import { allInOrder, onBehalfOf, type ResolveContext } from "./model";
import type { Resolution } from "./resolve";
import type { ExternalDependency, Origin, SourceGraph, SourcePackage } from "./source-graph";
import type { StoredPackage } from "./store";

export interface FetchOptions {
  /** Whether to fetch what only tests need. */
  readonly dev: boolean;
  /** Whether the graph is to be built, for which every dependency must have a library. */
  readonly forBuild: boolean;
}

export interface FetchedGraph {
  readonly graph: Omit<SourceGraph, "inputs">;
  /** The files of each package that was fetched. */
  readonly packages: ReadonlyMap<GraphPackage, SourcePackage>;
}

/** Locks and fetches what these packages, the root first, need besides Idris packages. */
export type Supplier = (owners: readonly StoredPackage[]) => Promise<readonly ExternalDependency[] | undefined>;

export async function fetchGraph(
  context: ResolveContext,
  resolution: Resolution,
  options: FetchOptions,
  supplier?: Supplier,
): Promise<FetchedGraph> {
  const { root, dev, suites = [] } = resolution.graph;
  const tests = options.dev ? [...(dev ? [dev] : []), ...suites] : [];
  const wanted = reachable([root, ...tests].flatMap(({ dependencies }) => dependencies));
  const installation = new Installation(context, resolution.subject.package.language);
  const indexed = [...wanted].filter(({ source }) => source.kind === "index");

  // A warm cache answers at once, so progress shows only when there is a wait to account for.
  let done = 0;
  let waiting = false;
  const timer = setTimeout(() => (waiting = true), 0);
  const downloads = indexed.map(async (linked): Promise<[GraphPackage, Files]> => {
    const files = await filesOf(context, linked, installation);
    done += 1;
    if (waiting) context.report({ type: "progress", phase: "fetch", done, total: indexed.length });
    return [linked, files];
  });
  const downloaded = new Map(await allInOrder(downloads).finally(() => clearTimeout(timer)));

  const owners = [...new Set([root, ...wanted])].flatMap((linked) =>
    linked.source.kind === "direct" ? linked.source : (downloaded.get(linked) ?? []),
  );
  const supplies = await supplier?.(owners);

  const packages = new Map<GraphPackage, SourcePackage>();
  function source(linked: GraphPackage): SourcePackage {
    const known = packages.get(linked);
    if (known !== undefined) return known;
    const files =
      linked.source.kind === "direct" ? { ...linked.source, bundled: namesOf(linked) } : downloaded.get(linked);
    if (files === undefined) throw new Error(`\`${linked.name}\` was not fetched`);
    const { package: found, origin, bundled } = files;
    const made = {
      package: found,
      origin: withSupplies(origin, found, supplies),
      dependencies: linked.dependencies.map(library),
      bundled,
    };
    packages.set(linked, made);
    return made;
  }
  function library({ target, place }: Edge): SourcePackage {
    const found = source(target);
    if (!options.forBuild || target === root || found.package.library !== undefined) return found;
    throw new ElbaError(`\`${target.name}\` has no library, so nothing can depend on it`, {
      place,
      notes: [`its manifest is ${found.package.manifestPath}`],
      hints: [
        `give it ${found.package.format === "elba" ? "a `[targets.lib]`" : "`modules`"}, or remove the dependency`,
      ],
    });
  }

  const graph = {
    root: source(root),
    supplies,
    devDependencies: options.dev ? (dev?.dependencies.map(library) ?? []) : [],
    devNames: new Map(options.dev ? dev?.dependencies.map(({ target }) => [source(target), target.name]) : []),
    devBundled: options.dev && dev ? namesOf(dev) : [],
    suites: options.dev ? suites.map(source) : [],
  };
  return { graph, packages };
}

/** Hooks build from a package's supplies, so these are part of what its library is cached under. */
function withSupplies(
  origin: Origin,
  { name, supplies: own }: Package,
  supplies: readonly ExternalDependency[] = [],
): Origin {
  if (origin.kind === "local" || own === undefined) return origin;
  const used = supplies.filter(({ kind, owner }) => (kind === "asset" ? owner === name : own[kind] !== undefined));
  return {
    ...origin,
    contentId: hashFields(
      origin.contentId,
      used.map(({ id }) => id),
    ),
  };
}

interface Files extends StoredPackage {
  readonly bundled: readonly string[];
}

function namesOf({ bundled }: Needs): string[] {
  return bundled.map(({ name }) => name).sort(compareText);
}

async function filesOf(context: ResolveContext, linked: GraphPackage, installation: Installation): Promise<Files> {
  const { name, source, chain } = linked;
  if (source.kind === "direct") return { ...source, bundled: namesOf(linked) };
  const request = { dependency: { name }, chain: chain.slice(0, -1) };
  const stored = await onBehalfOf(request, undefined, () => downloadIndexed(context, source));
  return { ...stored, bundled: await checkListed(linked, stored, installation) };
}

/**
 * Solving went by the index's entry, so the real manifest may need nothing else, apart from the compiler's libraries.
 * Gives those. They are taken from the manifest, since the lockfile does not hold them.
 */
async function checkListed(linked: GraphPackage, stored: StoredPackage, installation: Installation): Promise<string[]> {
  const subject = `\`${linked.name}\` ${formatVersion(linked.version)}`;
  const bundled: string[] = [];
  for (const { name, constraint, source, place } of stored.package.dependencies) {
    const listed = linked.dependencies.map(({ target }) => target.name);
    if (listed.some((other) => sameName(other, name) || (isBareName(name) && answersTo(other, name)))) continue;
    const foreign = linked.bundled.find((library) => sameName(library.name, name));
    const library = foreign ?? (source.kind === "default" ? await installation.bundled(name) : undefined);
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
