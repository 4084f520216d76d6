/** Resolves a project and fetches its dependencies, which is how most operations start. */
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { atPlace, ElbaError } from "../core/errors";
import type { ElbaEvent, Report } from "../core/events";
import { verbs } from "../core/events";
import { redactUrl } from "../core/git-url";
import { warnOfQuerySecrets } from "../core/query-secrets";
import type { Package } from "../manifest/package";
import { type Project } from "../manifest/project";
import { openCollectionInUse } from "../resolve/collection-in-use";
import { type ExternalsFetcher, type FetchedGraph, fetchGraph, type FetchOptions } from "../resolve/fetch-graph";
import type { Lockfile } from "../resolve/lockfile/lockfile";
import { readLockfile, type Templates } from "../resolve/lockfile/read";
import type { ResolveContext } from "../resolve/model";
import { type Resolution, resolve, type ResolveOptions, saveLockfile } from "../resolve/resolve";
import { SourceClassifier } from "../resolve/source-classifier";
import type { CompilerFacts, SourceGraph } from "../resolve/source-graph";
import { ResolveState, type Root } from "../resolve/state";
import { SourceStore } from "../resolve/store";
import { vendorDirectory } from "../resolve/vendor";
import type { InputTracker } from "../system/fs/input-tracker";
import { withEncodingWarnings } from "../system/text/guesses";
import { openCache, withSharedCacheLock } from "./cache-lock";
import { makeFetcher } from "./fetcher";
import { warnOfOverruledVariable } from "./overruled-collection";
import { reportOnce } from "./report-once";
import type { ProjectOptions, Session } from "./session";

/**
 * Resolves and fetches a project's dependencies. The lockfile is written last, so that a failure changes nothing.
 * `tracker` is told of every path that was read, even after a failure.
 */
export function fetchProject(
  session: Session,
  project: Project,
  options: ProjectOptions & { readonly dev: boolean; readonly suites?: boolean; readonly save?: boolean },
  /** @deprecated This parameter is private to elba. */
  tracker?: InputTracker,
): Promise<SourceGraph> {
  return withSharedCacheLock(session, async () => {
    let resolver: Resolver | undefined;
    const inputs = () => [
      ...new Set([...project.inputs, project.lockfilePath, ...(resolver?.context.store.inputs ?? [])]),
    ];
    // No lockfile records what a trial gets, so nothing would show that the collection has moved on.
    if (session.trialCollection !== undefined) tracker?.markUncacheable();
    try {
      resolver = new Resolver(session, project, options);
      const resolution = await resolver.resolve({ dev: options.dev, suites: options.suites ?? options.dev });
      const { graph } = await resolver.fetch(resolution, { dev: options.dev, forBuild: true });
      if (options.save !== false && resolver.save(resolution)) tracker?.observeOwnWrite(project.lockfilePath);
      return { ...graph, inputs: inputs() };
    } finally {
      for (const input of inputs()) tracker?.observeEarlierRead(input);
      for (const name of resolver?.context.classifier.variables ?? []) tracker?.variables.add(name);
    }
  });
}

export interface ResolverOptions extends Pick<ProjectOptions, "locked" | "offline"> {
  /** Fetches each index and collection that is needed, even if the cache has a copy. */
  readonly refresh?: boolean;
  /** Resolves as if there were no lockfile. */
  readonly ignoreLockfile?: boolean;
  /**
   * The root is a fetched package, so its manifest may not read environment variables or exempt hooks from approval.
   */
  readonly untrustedRoot?: boolean;
  /** The compiler to resolve for, if it is not the root's to choose. */
  readonly compiler?: CompilerFacts;
  /** What to do with the project's `vendor/`. By default it is used, with a warning for each source that it lacks. */
  readonly vendored?: "renew" | "ignore";
}

/** Offers the steps of `fetchProject` one at a time. Only `save` changes the project. */
export class Resolver {
  readonly context: ResolveContext;
  readonly lockfile: Lockfile | undefined;

  constructor(
    private readonly session: Session,
    private readonly root: Root,
    private readonly options: ResolverOptions,
  ) {
    const usesVendor = root.fetched === undefined && options.vendored !== "ignore";
    const vendor = usesVendor ? vendorDirectory(root.lockfilePath) : undefined;
    this.context = makeResolveContext(session, root.package, options, vendor);
    const { settings, report } = this.context;
    this.lockfile = options.ignoreLockfile
      ? undefined
      : readLockfile(root.lockfilePath, settings.limits, report, this.expandTemplate);
  }

  /** The lockfile stores a URL with its `${VARIABLE}`s unexpanded. This finds the dependency that it came from. */
  private readonly expandTemplate: Templates = (template) => {
    const { dependencies, devDependencies, patches } = this.root.package;
    for (const { name, source, place } of [...patches, ...dependencies, ...devDependencies]) {
      if (source.kind !== "direct" || redactUrl(source.source.template ?? "") !== template) continue;
      return atPlace(place, () => this.context.classifier.source(name, source, true));
    }
    return undefined;
  };

  /**
   * Whether the lockfile pins the dependencies of the root's test suites, as it does once the tests have been built.
   */
  get hasLockedSuites(): boolean {
    const entries = [...(this.lockfile?.packages.values() ?? [])];
    return entries.some((entry) => entry.suiteDependencies !== undefined);
  }

  private get hasLockedExternals(): boolean {
    return Object.values(this.lockfile?.supplies ?? {}).some(Boolean);
  }

  async resolve(options: Omit<ResolveOptions, "locked">): Promise<Resolution> {
    const { context, root, lockfile, session } = this;
    if (root.fetched === undefined) warnOfOverruledVariable(session, root, context.report);
    const isTrial = session.trialCollection !== undefined;
    if (isTrial) await this.announceTrial();
    return resolve(context, root, lockfile, { ...options, locked: !isTrial && this.options.locked });
  }

  /** Opens the collection even if no dependency needs it, so that a trial of a wrong name cannot pass. */
  private async announceTrial(): Promise<void> {
    const state = new ResolveState(this.context, this.root, undefined, false);
    if ((await state.installation.language()) === "idris1") {
      throw new ElbaError(`\`${this.root.package.name}\` is built with Idris 1, which has no collections to try`);
    }
    const subject = `the collection \`${(await openCollectionInUse(state))?.name ?? ""}\`, for this command only`;
    reportOnce(this.session, { type: "status", verb: verbs.using, subject });
  }

  /** Fetches packages and external dependencies. `update` names the assets, `npm` or `pypi`, whose pins are ignored. */
  fetch(resolution: Resolution, options: FetchOptions, update: "all" | readonly string[] = []): Promise<FetchedGraph> {
    const fetchExternals: ExternalsFetcher = async (owners) => {
      const declaresExternals = owners.some((owner) => owner.package.supplies !== undefined);
      if (!declaresExternals && !this.hasLockedExternals) return undefined;
      const { fetchExternalDependencies } = await import("../resolve/external/external");
      const { hookApprover } = await import("./hook-approval");
      const pack = this.options.untrustedRoot ? { ...this.root.pack, whitelist: [] } : this.root.pack;
      const approve = hookApprover(this.session, { pack });
      return fetchExternalDependencies({
        resolveContext: this.context,
        resolution,
        owners,
        update,
        approve,
        locked: this.options.locked === true,
      });
    };
    return withEncodingWarnings(this.context.report, () =>
      fetchGraph(this.context, resolution, options, fetchExternals),
    );
  }

  /**
   * Writes the lockfile if it has changed, and returns whether it did. Under `--locked` or `--collection` nothing is
   * written, not even a newly learned checksum.
   */
  save(resolution: Resolution): boolean {
    if (this.options.locked === true || this.session.trialCollection !== undefined) return false;
    const changed = saveLockfile(resolution);
    if (changed) {
      const path = this.root.lockfilePath;
      const hint = "before you commit it, write a secret as `${VARIABLE}` in the manifest, or give its index an alias";
      warnOfQuerySecrets(readFileSync(path, "utf8"), `\`${basename(path)}\``, hint, this.context.report);
    }
    if (this.lockfile?.conflicted === true) {
      this.context.report({ type: "status", verb: "Merged", subject: `both sides of ${this.root.lockfilePath}` });
    }
    const count = resolution.graph.packages.length - 1;
    if (!changed || count <= 0) return changed;
    const subject = `${count} ${count === 1 ? "dependency" : "dependencies"}`;
    this.context.report({ type: "status", verb: verbs.locked, subject });
    return true;
  }
}

/** Builds the context of one resolve. `root` decides which compiler is used, and `vendor` is the vendor directory. */
export function makeResolveContext(
  session: Session,
  root: Package,
  options: ResolverOptions,
  vendor?: string,
): ResolveContext {
  const { settings, signal } = session;
  const { limits } = settings;
  const { offline = false, refresh = false } = options;
  const report = withoutRepeatedWarnings(session.report);
  const fetcher = makeFetcher({ ...session, report }, offline);
  const renewing = options.vendored === "renew";
  const vendored = vendor === undefined ? undefined : { directory: vendor, cache: openCache(session), renewing };
  return {
    settings,
    trialCollection: session.trialCollection,
    report,
    signal,
    fetcher,
    classifier: new SourceClassifier(settings.protocols, options.untrustedRoot === true ? undefined : session.env),
    store: new SourceStore(fetcher, { report, limits }, vendored),
    // A project whose lockfile is up to date needs neither of these, so their code is loaded on first use.
    indices: once(async () => {
      const { IndexSet } = await import("../indices/index-set");
      return new IndexSet({ fetcher, limits, offline, refresh });
    }),
    compiler: once(async (): Promise<CompilerFacts> => {
      const { compilerFor } = await import("./compiler");
      return options.compiler ?? compilerFor(session, root, undefined, options);
    }),
  };
}

/** Returns a function that starts `work` on its first call, and returns the same promise ever after. */
function once<T>(work: () => Promise<T>): () => Promise<T> {
  let result: Promise<T> | undefined;
  return () => {
    result ??= work();
    return result;
  };
}

/** The resolver may read a manifest more than once, and the user should see each warning only once. */
export function withoutRepeatedWarnings(report: Report): Report {
  const reported = new Set<string>();
  return (event: ElbaEvent) => {
    if (event.type === "warning") {
      const key = `${event.place?.file ?? ""}\n${event.message}`;
      if (reported.has(key)) return;
      reported.add(key);
    }
    report(event);
  };
}
