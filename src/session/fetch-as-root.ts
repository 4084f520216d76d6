/** Resolves and fetches a package that is not the user's project, as `install` needs to. */
import { join } from "node:path";
import type { PackageName } from "../core/names";
import type { PinnedSource, RequestedSource } from "../core/sources";
import { readPackSettings } from "../manifest/pack/pack";
import type { Package } from "../manifest/package";
import { loadDespiteSubmodules } from "../resolve/dead-submodules";
import type { SourceGraph } from "../resolve/source-graph";
import type { Root } from "../resolve/state";
import { SourceStore, type StoredPackage } from "../resolve/store";
import { makeFetcher, Resolver } from "./project";
import type { ProjectOptions, Session } from "./session";

export interface FetchedRoot {
  readonly name: PackageName;
  readonly source: RequestedSource;
  readonly ipkg?: string;
  /** The collection that lists the package, which then provides its dependencies too. */
  readonly collection?: string;
}

/**
 * Returns the graph for building the package's binaries, or with `lib` its library. Indices are fetched again, and no
 * lockfile is read or written.
 */
export async function fetchAsRoot(
  session: Session,
  wanted: FetchedRoot,
  { offline = false, lib = false }: Pick<ProjectOptions, "offline"> & { readonly lib?: boolean } = {},
): Promise<SourceGraph> {
  const { settings } = session;
  const { pinned, stored } = await loadRoot(session, wanted, offline);
  const { origin } = stored;
  const pkg: Package = {
    ...withBinariesOnly(lib ? { ...stored.package, programs: [] } : stored.package),
    collection: wanted.collection ?? stored.package.collection,
  };
  const stopAt = origin.kind === "fetched" ? origin.tree : undefined;
  const root: Root = {
    package: pkg,
    pack: readPackSettings(pkg.root, { stopAt, limits: settings.limits }),
    suites: () => [],
    lockfilePath: join(pkg.root, "elba.lock"),
    fetched: { origin, pinned, fromCollection: wanted.collection !== undefined },
  };
  const resolver = new Resolver(session, root, { offline, refresh: true, ignoreLockfile: true, untrustedRoot: true });
  const resolution = await resolver.resolve({ dev: false, suites: false });
  const { graph } = await resolver.fetch(resolution, { dev: false, forBuild: true });
  return { ...graph, inputs: resolver.context.store.inputs };
}

/** Pins and fetches the package itself. */
export async function loadRoot(
  session: Session,
  wanted: FetchedRoot,
  offline: boolean,
): Promise<{ pinned: PinnedSource; stored: StoredPackage }> {
  const { report, settings } = session;
  const fetcher = makeFetcher(session, offline);
  const chosen = await fetcher.pin(wanted.source, { subject: `\`${wanted.name}\`` });
  const store = new SourceStore(fetcher, { report, limits: settings.limits });
  const load = (pin: PinnedSource) => store.load(pin, wanted);
  if (wanted.collection !== undefined) return loadDespiteSubmodules(chosen, load, report);
  return { pinned: chosen, stored: await load(chosen) };
}

/** Returns a package without its tests and examples. */
export function withBinariesOnly(pkg: Package): Package {
  const binaries = pkg.programs.filter(({ kind }) => kind === "bin");
  return {
    ...pkg,
    // Nothing depends on this package, so the dependencies of its binaries can be treated as its own.
    dependencies: [...pkg.dependencies, ...binaries.flatMap(({ dependencies = [] }) => dependencies)],
    programs: binaries.map((program) => ({ ...program, dependencies: undefined })),
    devDependencies: [],
  };
}
