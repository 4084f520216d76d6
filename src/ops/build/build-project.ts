/** Builds the user's project: opens it, chooses the compiler, resolves and fetches its dependencies, and compiles. */
import { devPartFor, usesDevDependencies } from "../../build/graph/target-dependencies";
import { statePath } from "../../build/layout";
import type { BuildResult } from "../../build/request";
import type { Compiler } from "../../compilers/compiler";
import type { ElbaEvent } from "../../core/events";
import type { Project } from "../../manifest/project";
import type { SourceGraph } from "../../resolve/source-graph";
import { type OpenProject, openRoot } from "../../session/build-root";
import { withSharedCacheLock } from "../../session/cache-lock";
import { externalEnvironment } from "../../session/external/environment";
import { openProject } from "../../session/manifests";
import type { BuildOptions } from "../../session/options";
import { type BuiltGraph, buildTargets } from "../../session/run-build";
import type { Session } from "../../session/session";
import { chooseTargets } from "../../session/targets";
import { InputTracker } from "../../system/fs/input-tracker";
import type { Environment } from "../../system/process/environment";
import { refreshIpkgFiles } from "../editor/ipkg-files";
import { reportFinished } from "./finished";
import { unfinishedWarnings } from "./unfinished";

export interface BuiltProject extends BuildResult {
  readonly project: Project;
  readonly graph: SourceGraph;
  readonly compiler: Compiler;
  /** This tracker has recorded every file that the build depends on. */
  readonly tracker: InputTracker;
  /** The cache entries that hold the sources and the compiled libraries of the dependencies. */
  readonly cacheEntries: readonly string[];
  /** Those of the reported warnings that are about the sources alone, and so hold until one of those changes. */
  readonly lastingWarnings: readonly ElbaEvent[];
  /** Returns the variables by which another program finds the built libraries. An undefined one has to be unset. */
  variables(): Environment;
}

/** The part of a built project that running its tests needs. */
export type BuiltTests = Omit<BuiltProject, "tracker" | "cacheEntries" | "lastingWarnings">;

interface ProjectBuildOptions extends BuildOptions {
  /** This project, which the caller has opened and may have changed in memory, is built instead of the one on disk. */
  readonly project?: Project;
  /** If this is false, the project is only being tried, and neither the lockfile nor a generated `.ipkg` is written. */
  readonly save?: boolean;
  /** Whether to warn of holes and missing definitions. */
  readonly warnsOfUnfinished?: boolean;
  /** Takes what has run, if the build fails. */
  readonly onFailed?: (project: Project, timings: BuildResult["timings"]) => void;
}

/** `narrow` returns the part of the fetched graph that is to be built. */
export async function buildProject(
  session: Session,
  options: ProjectBuildOptions,
  tracker = new InputTracker(),
  narrow = (graph: SourceGraph): SourceGraph => graph,
): Promise<BuiltProject> {
  const startTime = performance.now();
  const { with: added = [] } = options;
  let project = options.project ?? openProject(session, options);
  if (added.length > 0) project = (await import("../../session/ad-hoc")).withAdHocDependencies(session, project, added);
  for (const input of project.inputs) tracker.observeEarlierRead(input);
  tracker.expectOwnEntries([project.lockfilePath, project.targetDir]);
  const { programs, suites } = chooseTargets(project, options);
  const forTests = options.tests !== undefined;
  const dev = forTests || programs.some(usesDevDependencies);
  // What `--with` adds, or `--collection` changes, must not reach the project's files.
  const save = options.save !== false && added.length === 0 && session.trialCollection === undefined;

  return withSharedCacheLock(session, async () => {
    const root = await openRoot(session, { kind: "project", project, dev, suites: forTests, save }, options, tracker);
    const { graph, compiler } = root;
    if (save) refreshIpkgFiles({ project, graph, compiler, dev }, tracker, session.report);
    const wanted = narrow(graph);
    const spec = {
      ...root,
      graph: { ...wanted, ...devPartFor(wanted, programs, forTests) },
      targetDir: project.targetDir,
      goal: options.goal ?? "link",
      programs,
      suites: wanted.suites.filter((suite) => suites.includes(suite.package.manifestPath)),
      installs: options.installs,
      delivers: options.delivers,
      exportLists: options.exportLists,
      onFailed: (timings: BuildResult["timings"]) => options.onFailed?.(project, timings),
    };
    const built = await explainingFailure(session, root, options, (watched) => buildTargets(watched, spec, options));
    const seconds = built.timings.length > 0 ? (performance.now() - startTime) / 1000 : undefined;
    const lastingWarnings = options.warnsOfUnfinished === true ? unfinishedWarnings(built.localModules) : [];
    lastingWarnings.forEach(session.report);
    reportFinished(session.report, built.programs, seconds);
    return {
      ...built,
      project,
      graph,
      compiler,
      tracker,
      lastingWarnings,
      variables: () => libraryVariables(session, root, built, { dev, goal: options.goal }),
    };
  });
}

/** Runs a build, and adds to its failure if the cause may be a collection that was made for another compiler. */
async function explainingFailure(
  session: Session,
  root: OpenProject,
  options: ProjectBuildOptions,
  run: (session: Session) => Promise<BuiltGraph>,
): Promise<BuiltGraph> {
  const failed = new Set<string>();
  const report: Session["report"] = (event) => {
    if (event.type === "diagnostic" && event.diagnostic.severity === "error") failed.add(event.package);
    session.report(event);
  };
  try {
    return await run({ ...session, report });
  } catch (error) {
    const { explainMismatch } = await import("../../session/toolchain/mismatch");
    throw await explainMismatch(session, root, { error, failed }, options);
  }
}

function libraryVariables(
  { env }: Session,
  { project, compiler }: OpenProject,
  { externals, searchPath }: BuiltGraph,
  { dev, goal }: Pick<BuildOptions, "goal"> & { readonly dev: boolean },
): Environment {
  // Each selection of libraries has its own directory of links, since a program may still be using another.
  const scope = goal === "dependencies" ? "dependencies" : "all";
  const directory = statePath(project.targetDir, "views", dev ? `${scope}-dev` : scope);
  return { ...externalEnvironment(env, externals), ...compiler.variables({ ...searchPath, directory }) };
}
