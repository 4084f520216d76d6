/** Opening a project, resolving it and fetching what it needs: the steps that most operations start with. */
import { Cache } from "../cache/cache";
import { atPlace } from "../core/errors";
import type { ElbaEvent, Report } from "../core/events";
import { verbs } from "../core/events";
import { redactUrl } from "../core/git-url";
import type { IndexSet } from "../indices/index-set";
import type { Package } from "../manifest/package";
import { loadProject, type Project } from "../manifest/project";
import { type FetchedGraph, fetchGraph, type FetchOptions, type Supplier } from "../resolve/fetch-graph";
import type { Lockfile } from "../resolve/lockfile/lockfile";
import { readLockfile, type Templates } from "../resolve/lockfile/read";
import type { ResolveContext } from "../resolve/model";
import { type Resolution, resolve, type ResolveOptions, saveLockfile } from "../resolve/resolve";
import { SourceClassifier } from "../resolve/source-classifier";
import type { CompilerFacts, SourceGraph } from "../resolve/source-graph";
import type { Root } from "../resolve/state";
import { SourceStore } from "../resolve/store";
import { vendorDirectory } from "../resolve/vendor";
import { Fetcher } from "../sources/fetcher";
import type { InputTracker } from "../system/fs/input-tracker";
import { reportingGuesses } from "../system/text/guesses";
import { withSharedCacheLock } from "./cache-lock";
import type { ProjectOptions, Session } from "./session";

export function openProject(session: Session, options: ProjectOptions = {}): Project {
  const { cwd, report, settings } = session;
  const { manifestPath, member, locked, targetDir = settings.targetDir } = options;
  return loadProject({ cwd, manifestPath, member, targetDir, locked, report, limits: settings.limits });
}

/**
 * Resolves, fetches, and only then writes the lockfile, so that a failure changes nothing. `tracker` learns of every
 * path that was looked at, also after a failure.
 */
export function fetchProject(
  session: Session,
  project: Project,
  options: ProjectOptions & { readonly dev: boolean; readonly suites?: boolean },
  tracker?: InputTracker,
): Promise<SourceGraph> {
  return withSharedCacheLock(session, async () => {
    let resolver: Resolver | undefined;
    const inputs = () => [
      ...new Set([...project.inputs, project.lockfilePath, ...(resolver?.tools.store.inputs ?? [])]),
    ];
    try {
      resolver = new Resolver(session, project, options);
      const resolution = await resolver.resolve({ dev: options.dev, suites: options.suites ?? options.dev });
      const { graph } = await resolver.fetch(resolution, { dev: options.dev, forBuild: true });
      resolver.save(resolution);
      return { ...graph, inputs: inputs() };
    } finally {
      for (const input of inputs()) tracker?.observeEarlierRead(input);
      for (const name of resolver?.tools.classifier.variables ?? []) tracker?.variables.add(name);
    }
  });
}

export interface ResolverOptions extends Pick<ProjectOptions, "locked" | "offline"> {
  /** Fetch each index and collection that is needed, even if the cache has a copy. */
  readonly refresh?: boolean;
  /** Resolve as if there were no lockfile. */
  readonly ignoreLockfile?: boolean;
  /** The root is not the user's own, so it may read no variable. */
  readonly foreign?: boolean;
  /** What to do with the project's `vendor/`. By default it is used, with a warning for what it lacks. */
  readonly vendored?: "renew" | "ignore";
}

/** The steps of `fetchProject`, for operations that need only some of them. None but `save` changes the project. */
export class Resolver {
  readonly tools: ResolveContext;
  readonly lockfile: Lockfile | undefined;

  constructor(
    private readonly session: Session,
    private readonly subject: Root,
    private readonly options: ResolverOptions,
  ) {
    const usesVendor = subject.fetched === undefined && options.vendored !== "ignore";
    this.tools = makeResolveContext(
      session,
      subject.package,
      options,
      usesVendor ? vendorDirectory(subject.lockfilePath) : undefined,
    );
    const { settings, report } = this.tools;
    this.lockfile = options.ignoreLockfile
      ? undefined
      : readLockfile(subject.lockfilePath, settings.limits, report, this.templates);
  }

  private readonly templates: Templates = (template) => {
    const { dependencies, devDependencies, patches } = this.subject.package;
    for (const { name, source, place } of [...patches, ...dependencies, ...devDependencies]) {
      if (source.kind !== "direct" || redactUrl(source.source.template ?? "") !== template) continue;
      return atPlace(place, () => this.tools.classifier.source(name, source, true));
    }
    return undefined;
  };

  /** Whether the lockfile holds pins for the root's suites, as it does once tests have asked for them. */
  get hasLockedSuites(): boolean {
    return [...(this.lockfile?.packages.values() ?? [])].some((entry) => entry.suiteDependencies !== undefined);
  }

  get hasLockedSupplies(): boolean {
    return Object.values(this.lockfile?.supplies ?? {}).some(Boolean);
  }

  resolve(options: Omit<ResolveOptions, "locked">): Promise<Resolution> {
    return resolve(this.tools, this.subject, this.lockfile, { ...options, locked: this.options.locked });
  }

  /** `update` names the assets, or `npm` or `pypi`, whose pins do not count. */
  fetch(resolution: Resolution, options: FetchOptions, update: "all" | readonly string[] = []): Promise<FetchedGraph> {
    const supplier: Supplier = async (owners) => {
      if (!this.hasLockedSupplies && owners.every((owner) => owner.package.supplies === undefined)) return undefined;
      const { fetchExternalDependencies: fetchSupplies } = await import("../resolve/external/external");
      const { hookApprover } = await import("./hook-approval");
      const approve = hookApprover(
        this.session,
        this.options.foreign ? { pack: { ...this.subject.pack, whitelist: [] } } : this.subject,
      );
      return fetchSupplies({
        tools: this.tools,
        resolution,
        owners,
        update,
        approve,
        locked: this.options.locked === true,
      });
    };
    return reportingGuesses(this.tools.report, () => fetchGraph(this.tools, resolution, options, supplier));
  }

  /** Under `locked`, a checksum that a first download brought to light goes unrecorded. */
  save(resolution: Resolution): void {
    if (this.options.locked === true || !saveLockfile(resolution)) return;
    const count = resolution.graph.packages.length - 1;
    const subject = `${count} ${count === 1 ? "dependency" : "dependencies"}`;
    if (count > 0) this.tools.report({ type: "status", verb: verbs.locked, subject });
  }
}

export function makeFetcher({ env, settings, signal, report }: Session, offline: boolean): Fetcher {
  const cache = new Cache(settings.directories.cache);
  return new Fetcher({ cache, env, report, signal, offline, limits: settings.limits, githubApi: settings.githubApi });
}

/** `root` decides which compiler is meant. */
export function makeResolveContext(
  session: Session,
  root: Package,
  options: ResolverOptions,
  vendor?: string,
): ResolveContext {
  const { settings, signal } = session;
  const { limits } = settings;
  const { offline = false, refresh = false } = options;
  const report = withoutRepeats(session.report);
  const fetcher = makeFetcher({ ...session, report }, offline);
  const renewing = options.vendored === "renew";
  const vendored =
    vendor === undefined ? undefined : { directory: vendor, cache: new Cache(settings.directories.cache), renewing };
  let catalog: Promise<IndexSet> | undefined;
  let compiler: Promise<CompilerFacts> | undefined;
  return {
    settings,
    report,
    signal,
    fetcher,
    classifier: new SourceClassifier(settings.protocols, options.foreign === true ? undefined : session.env),
    store: new SourceStore(fetcher, { report, limits }, vendored),
    indices: () =>
      (catalog ??= import("../indices/index-set").then(
        ({ IndexSet: IndexSet }) => new IndexSet({ fetcher, limits, offline, refresh }),
      )),
    compiler: () => (compiler ??= import("./compiler").then(({ compilerFor }) => compilerFor(session, root))),
  };
}

/** Resolving may go over the same ground more than once. */
function withoutRepeats(report: Report): Report {
  const given = new Set<string>();
  return (event: ElbaEvent) => {
    const key = event.type === "warning" ? `${event.place?.file ?? ""}\n${event.message}` : undefined;
    if (key !== undefined && given.has(key)) return;
    if (key !== undefined) given.add(key);
    report(event);
  };
}
