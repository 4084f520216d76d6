/** Runs a build of a fetched graph with the session's settings. Every operation that compiles comes through here. */
import { dirname, join } from "node:path";
import { buildGraph } from "../build/build";
import type { BuildTools } from "../build/context";
import { withTargetLock } from "../build/layout";
import type { BuildRequest, BuildResult, ExternalDirectories, ImporterRule } from "../build/request";
import { recordRoot } from "../cache/roots";
import { requireCount } from "../core/limits";
import { allPackages } from "../resolve/graph-packages";
import type { SourceGraph } from "../resolve/source-graph";
import { isInside } from "../system/fs/files";
import { defaultJobCount } from "../system/resources";
import { chooseBackend, commonOptions, ignoredBackendWarning, withPackBackend } from "./backends";
import type { OpenRoot } from "./build-root";
import { openCache } from "./cache-lock";
import { withExternalVariables } from "./external/environment";
import { provideExternalDependencies } from "./external/external";
import type { CompileOptions } from "./options";
import { withRemoteCache } from "./remote-cache";
import { reportOnce } from "./report-once";
import { scriptEnvironment } from "./script-environment";
import type { Session } from "./session";

/** What to build of a root, and where. The rest comes from the settings and the options. */
export type BuildTargets = Pick<BuildRequest, "targetDir" | "goal" | "programs"> &
  Partial<Pick<BuildRequest, "suites" | "installs" | "delivers" | "exportLists" | "remembersFailures" | "onFailed">>;

export type BuildSpec = OpenRoot & BuildTargets;

export interface BuiltGraph extends BuildResult {
  /** Where the root package finds its external dependencies. */
  readonly externals: ExternalDirectories | undefined;
  /** The cache entries that hold the sources and the compiled libraries of the dependencies. */
  readonly cacheEntries: readonly string[];
}

export function homesDirectory({ settings }: Session): string {
  return join(settings.directories.data, "homes");
}

/** Returns how many compilers may run at once. */
export function jobCount({ settings }: Session, options: CompileOptions): number {
  requireCount("jobs", options.jobs);
  return options.jobs ?? settings.jobs ?? defaultJobCount();
}

/** What is going to be installed or published holds no kept module. */
function chooseImporterRule({ settings }: Session, { installs }: BuildSpec, options: CompileOptions): ImporterRule {
  if (installs === true || (options.keepImporters ?? settings.keepImporters) === false) return "none";
  return (options.incremental ?? settings.incremental) === "compiler" ? "quick" : "exact";
}

/** Installs the external dependencies, then builds, while no other process writes to `targetDir`. */
export function buildTargets(session: Session, spec: BuildSpec, options: CompileOptions): Promise<BuiltGraph> {
  return withTargetLock(spec.targetDir, session, () => runLocked(session, spec, options));
}

async function runLocked(session: Session, spec: BuildSpec, options: CompileOptions): Promise<BuiltGraph> {
  const { cwd, env, settings, report, signal } = session;
  const { compiler, tracker, project, suites = [], exportLists = false, ...targets } = spec;
  const { graph, targetDir, approveHooks: approve } = targets;
  const externalsOf = await provideExternalDependencies(session, { graph, targetDir, approve, tracker });

  const request: BuildRequest = {
    ...targets,
    suites,
    exportLists,
    isRootForeign: project === undefined,
    homes: homesDirectory(session),
    dev: options.profile === "dev",
    importerRule: chooseImporterRule(session, spec, options),
    options: commonOptions(compiler, project, settings),
    rootOptions: options.compilerArguments ?? [],
    jobs: jobCount(session, options),
    keepGoing: options.keepGoing === true,
    backend: (named) => {
      const backend = chooseBackend(compiler, settings, options, withPackBackend(compiler, project, named));
      const warning = compiler.language === "idris2" && spec.goal === "link" && ignoredBackendWarning(env, backend);
      if (warning) reportOnce(session, warning);
      return backend;
    },
    hookEnvironment: (pkg, variables) =>
      scriptEnvironment(withExternalVariables({ ...env, ...variables }, externalsOf(pkg)), pkg.manifestPath),
  };
  const cache = openCache(session);
  const importHints: BuildTools["importHints"] = async (imports) =>
    (await import("./import-hints")).importHints(session, spec, imports);
  const nameHints: BuildTools["nameHints"] = async (failure) =>
    (await import("./name-hints")).nameHints(session, spec, failure);
  const result = await withRemoteCache(session, { offline: options.offline, tracker }, (remoteCache) =>
    buildGraph({ compiler, cache, remoteCache, tracker, cwd, report, signal, importHints, nameHints }, request),
  );

  const externals = externalsOf(graph.root.package);
  const programs = result.programs.map((program) => ({ ...program, supplies: externals }));
  const cacheEntries = cacheEntriesUsed(cache.directory, graph, result);
  // Nothing outlives a build whose output directory is a temporary one in the cache.
  if (!isInside(cache.directory, targetDir)) {
    const selection = [
      graph.root.package.manifestPath,
      spec.goal,
      spec.programs.map(({ name }) => name),
      suites.length,
    ];
    recordRoot(cache, { owner: targetDir, entries: cacheEntries }, selection);
  }
  return { ...result, programs, externals, cacheEntries };
}

function cacheEntriesUsed(cacheDirectory: string, graph: SourceGraph, { searchPath }: BuildResult): string[] {
  const directories: string[] = [];
  for (const { origin } of allPackages(graph)) {
    if (origin.kind === "fetched") directories.push(origin.tree);
  }
  for (const { path, pin } of graph.supplies ?? []) {
    if (pin !== undefined) directories.push(path);
  }
  for (const { directory } of searchPath.libraries) directories.push(directory);
  // An entry is the parent of the directory that holds its content.
  const cached = directories.filter((directory) => isInside(cacheDirectory, directory));
  return [...new Set(cached.map((directory) => dirname(directory)))];
}
