/** Fetching without building. */
import { join } from "node:path";
import type { PackageName } from "../../core/names";
import type { RequestedSource } from "../../core/sources";
import { readPackSettings } from "../../manifest/pack/pack";
import type { Package } from "../../manifest/package";
import type { SourceGraph } from "../../resolve/source-graph";
import type { Root } from "../../resolve/state";
import { SourceStore } from "../../resolve/store";
import { withSharedCacheLock } from "../../session/cache-lock";
import { makeFetcher, openProject, Resolver } from "../../session/project";
import type { ProjectOptions, Session } from "../../session/session";

/** Puts all that building and testing need into the cache. Gives the number of dependencies. */
export function fetchDependencies(session: Session, options: ProjectOptions = {}): Promise<number> {
  return withSharedCacheLock(session, async () => {
    const resolver = new Resolver(session, openProject(session, options), options);
    // A lockfile that only builds have written lacks the suites, and is no less valid for that.
    const suites = options.locked !== true || resolver.hasLockedSuites;
    const resolution = await resolver.resolve({ dev: true, suites });
    await resolver.fetch(resolution, { dev: true, forBuild: false });
    resolver.save(resolution);
    return resolution.graph.packages.length - 1;
  });
}

export interface FetchedRoot {
  readonly name: PackageName;
  readonly source: RequestedSource;
  readonly ipkg?: string;
  /** The collection that offers it, which then also supplies its dependencies. */
  readonly collection?: string;
}

/** The graph of a package that is not the user's project: with fresh indices, and no lockfile read or written. */
export async function fetchAsRoot(
  session: Session,
  wanted: FetchedRoot,
  { offline = false, lib = false }: Pick<ProjectOptions, "offline"> & { readonly lib?: boolean } = {},
): Promise<SourceGraph> {
  const { report, settings } = session;
  const fetcher = makeFetcher(session, offline);
  const pinned = await fetcher.pin(wanted.source, { subject: `\`${wanted.name}\`` });
  const stored = await new SourceStore(fetcher, { report, limits: settings.limits }).load(pinned, wanted);
  const { origin } = stored;
  const binaries = stored.package.programs.filter(({ kind }) => kind === "bin" && !lib);
  const root: Package = {
    ...stored.package,
    // Only its binaries are built, and nothing depends on it, so what one of them needs can be the package's.
    dependencies: [...stored.package.dependencies, ...binaries.flatMap(({ dependencies = [] }) => dependencies)],
    programs: binaries.map((program) => ({ ...program, dependencies: undefined })),
    devDependencies: [],
    collection: wanted.collection ?? stored.package.collection,
  };
  const stopAt = origin.kind === "fetched" ? origin.tree : undefined;
  const subject: Root = {
    package: root,
    pack: readPackSettings(root.root, { stopAt, limits: settings.limits }),
    suites: () => [],
    lockfilePath: join(root.root, "elba.lock"),
    fetched: { origin, pinned, fromCollection: wanted.collection !== undefined },
  };
  const resolver = new Resolver(session, subject, { offline, refresh: true, ignoreLockfile: true, foreign: true });
  const resolution = await resolver.resolve({ dev: false, suites: false });
  const { graph } = await resolver.fetch(resolution, { dev: false, forBuild: true });
  return { ...graph, inputs: resolver.tools.store.inputs };
}
