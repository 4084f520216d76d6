/** Builds the user's project: opens it, chooses the compiler, resolves and fetches its dependencies, and compiles. */
import { dirname } from "node:path";
import { devPartFor, usesDevDependencies } from "../../build/graph/target-dependencies";
import { statePath, withTargetLock } from "../../build/layout";
import type { BuildResult } from "../../build/request";
import type { Compiler } from "../../compilers/compiler";
import type { Project } from "../../manifest/project";
import { allPackages } from "../../resolve/graph-packages";
import type { SourceGraph } from "../../resolve/source-graph";
import { withSharedCacheLock } from "../../session/cache-lock";
import { compilerFor } from "../../session/compiler";
import { externalEnvironment } from "../../session/external/environment";
import { hookApprover } from "../../session/hook-approval";
import { openProject } from "../../session/manifests";
import type { BuildOptions } from "../../session/options";
import { fetchProject } from "../../session/project";
import { type BuildSpec, type BuiltGraph, runBuild } from "../../session/run-build";
import type { Session } from "../../session/session";
import type { Targets } from "../../session/targets";
import { chooseTargets } from "../../session/targets";
import { isInside } from "../../system/fs/files";
import { InputTracker } from "../../system/fs/input-tracker";
import type { Environment } from "../../system/process/environment";
import { refreshIpkgFiles } from "../editor/ipkg-files";
import { reportFinished } from "./finished";

export interface BuiltProject extends BuildResult {
  readonly project: Project;
  readonly graph: SourceGraph;
  readonly compiler: Compiler;
  /** This tracker has recorded every file that the build depends on. */
  readonly tracker: InputTracker;
  /** The cache entries that hold the sources and the compiled libraries of the dependencies. */
  readonly cacheEntries: readonly string[];
  /** Returns the variables by which another program finds the built libraries. An undefined one has to be unset. */
  variables(): Environment;
}

/** The part of a built project that running its tests needs. */
export type BuiltTests = Omit<BuiltProject, "tracker" | "cacheEntries">;

/** What is known about a build before anything is fetched. */
interface PreparedBuild {
  readonly project: Project;
  readonly targets: Targets;
  readonly compiler: Compiler;
  readonly tracker: InputTracker;
  readonly forTests: boolean;
  /** Whether the chosen targets need the dev-dependencies. */
  readonly dev: boolean;
}

/** `narrow` returns the part of the fetched graph that is to be built. */
export async function buildProject(
  session: Session,
  options: BuildOptions,
  tracker = new InputTracker(),
  narrow = (graph: SourceGraph): SourceGraph => graph,
): Promise<BuiltProject> {
  const startTime = performance.now();
  const prepared = await prepare(session, options, tracker);
  const { project, compiler, dev, forTests } = prepared;

  return withSharedCacheLock(session, async () => {
    // What `--with` adds must not reach the project's files.
    const save = (options.with ?? []).length === 0;
    const graph = await fetchProject(session, project, { ...options, dev, suites: forTests, save }, tracker);
    if (save) refreshIpkgFiles({ project, graph, compiler, dev }, tracker, session.report);
    const spec = specify(session, prepared, narrow(graph), options);
    const built = await withTargetLock(project.targetDir, session, () => runBuild(session, spec, options));
    const seconds = built.timings.length > 0 ? (performance.now() - startTime) / 1000 : undefined;
    reportFinished(session.report, built.programs, seconds);
    return {
      ...built,
      project,
      graph,
      compiler,
      tracker,
      cacheEntries: cacheEntriesUsed(session.settings.directories.cache, graph, built),
      variables: () => libraryVariables(session, prepared, built, options),
    };
  });
}

async function prepare(session: Session, options: BuildOptions, tracker: InputTracker): Promise<PreparedBuild> {
  let project = openProject(session, options);
  if (options.with !== undefined && options.with.length > 0) {
    project = (await import("../../session/ad-hoc")).withAdHocDependencies(session, project, options.with);
  }
  for (const input of project.inputs) tracker.observeEarlierRead(input);
  tracker.expectOwnEntries([project.lockfilePath, project.targetDir]);
  const targets = chooseTargets(project, options);
  const compiler = await compilerFor(session, project.package, tracker, options);
  const forTests = options.tests !== undefined;
  const dev = forTests || targets.programs.some(usesDevDependencies);
  return { project, targets, compiler, tracker, forTests, dev };
}

function specify(session: Session, prepared: PreparedBuild, graph: SourceGraph, options: BuildOptions): BuildSpec {
  const { project, targets, compiler, tracker, forTests } = prepared;
  return {
    graph: { ...graph, ...devPartFor(graph, targets.programs, forTests) },
    targetDir: project.targetDir,
    goal: options.goal ?? "link",
    programs: targets.programs,
    suites: graph.suites.filter((suite) => targets.suites.includes(suite.package.manifestPath)),
    installs: options.installs,
    delivers: options.delivers,
    exportLists: options.exportLists === true,
    approveHooks: hookApprover(session, project),
    project,
    compiler,
    tracker,
  };
}

function libraryVariables(
  { env }: Session,
  { project, compiler, dev }: PreparedBuild,
  { externals, searchPath }: BuiltGraph,
  { goal }: BuildOptions,
): Environment {
  // Each selection of libraries has its own directory of links, since a program may still be using another.
  const scope = goal === "dependencies" ? "dependencies" : "all";
  const directory = statePath(project.targetDir, "views", dev ? `${scope}-dev` : scope);
  return { ...externalEnvironment(env, externals), ...compiler.variables({ ...searchPath, directory }) };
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
