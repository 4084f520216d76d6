/** The whole way from a directory to built programs: open, choose the compiler, resolve, fetch, build. */
import { availableParallelism } from "node:os";
import { dirname } from "node:path";
import { buildGraph } from "../../build/build";
import { devPartFor, usesDevDependencies } from "../../build/graph/target-dependencies";
import { statePath, withTargetLock } from "../../build/layout";
import type { BuildRequest, BuildResult } from "../../build/request";
import type { Compiler } from "../../compilers/compiler";
import { verbs } from "../../core/events";
import type { Project } from "../../manifest/project";
import type { SourceGraph } from "../../resolve/source-graph";
import { chooseBackend } from "../../session/backends";
import { withSharedCacheLock } from "../../session/cache-lock";
import { compilerFor, probeContextOf } from "../../session/compiler";
import { externalEnvironment, withExternalVariables } from "../../session/external/environment";
import { provideExternalDependencies } from "../../session/external/external";
import { hookApprover } from "../../session/hook-approval";
import type { BuildOptions } from "../../session/options";
import { fetchProject, openProject } from "../../session/project";
import { withRemoteCache } from "../../session/remote-cache";
import { scriptEnvironment } from "../../session/script-environment";
import type { Session } from "../../session/session";
import { chooseTargets } from "../../session/targets";
import { isInside } from "../../system/fs/files";
import { InputTracker } from "../../system/fs/input-tracker";
import type { Environment } from "../../system/process/environment";
import { refreshIpkgFiles } from "../editor/ipkg-files";

export interface BuiltProject extends BuildResult {
  readonly project: Project;
  readonly graph: SourceGraph;
  readonly compiler: Compiler;
  /** Has seen every file that decided the build. */
  readonly tracker: InputTracker;
  /** The entries of the cache that hold the sources and the libraries of its dependencies. */
  readonly cacheEntries: readonly string[];
  /** What another program needs to find the built libraries; a variable with no value is to be unset. */
  variables(): Environment;
}

export async function buildProject(
  session: Session,
  options: BuildOptions,
  tracker = new InputTracker(),
): Promise<BuiltProject> {
  const { report, signal, settings } = session;
  const began = performance.now();
  const project = openProject(session, options);
  for (const input of project.inputs) tracker.observeEarlierRead(input);
  const targets = chooseTargets(project, options);
  const compiler = await compilerFor(session, project.package, tracker);
  const forTests = options.tests !== undefined;
  const dev = forTests || targets.programs.some(usesDevDependencies);

  return withSharedCacheLock(session, async () => {
    const graph = await fetchProject(session, project, { ...options, dev, suites: forTests }, tracker);
    const { targetDir } = project;
    refreshIpkgFiles({ project, graph, compiler, dev }, tracker, report);
    const result = await withTargetLock(targetDir, session, async () => {
      const approve = hookApprover(session, project);
      const suppliesOf = await provideExternalDependencies(session, { graph, targetDir, approve, tracker });
      const { cache, cwd } = probeContextOf(session, tracker);
      const tools = {
        compiler,
        cache,
        tracker,
        cwd,
        report,
        signal,
        trustsCompiler: options.incremental === "compiler",
      };
      const request: BuildRequest = {
        graph: { ...graph, ...devPartFor(graph, targets.programs, forTests) },
        ...{ targetDir, goal: options.goal ?? "link", exportLists: options.exportLists === true },
        programs: targets.programs,
        suites: graph.suites.filter((suite) => targets.suites.includes(suite.package.manifestPath)),
        options: settings.idrisOpts,
        rootOptions: options.compilerArguments ?? [],
        jobs: options.jobs ?? settings.jobs ?? availableParallelism(),
        backend: (named) => chooseBackend(compiler, settings, options, named),
        approveHooks: approve,
        hookEnvironment: (pkg, variables) =>
          scriptEnvironment(withExternalVariables({ ...session.env, ...variables }, suppliesOf(pkg)), pkg.manifestPath),
      };
      const sharing = { offline: options.offline, tracker };
      const built = await withRemoteCache(session, sharing, (shared) =>
        buildGraph({ ...tools, remoteCache: shared }, request),
      );
      const supplies = suppliesOf(project.package);
      return { ...built, supplies, programs: built.programs.map((program) => ({ ...program, supplies })) };
    });

    const seconds = ((performance.now() - began) / 1000).toFixed(1);
    report({
      type: "status",
      verb: verbs.finished,
      subject: result.timings.length > 0 ? `in ${seconds} s` : "with nothing to do",
    });
    const directory = statePath(
      targetDir,
      "views",
      `${options.goal === "dependencies" ? "dependencies" : "all"}${dev ? "-dev" : ""}`,
    );
    return {
      ...result,
      project,
      graph,
      compiler,
      tracker,
      cacheEntries: entriesUsed(settings.directories.cache, graph, result),
      variables: () => ({
        ...externalEnvironment(session.env, result.supplies),
        ...compiler.variables({ ...result.searchPath, directory }),
      }),
    };
  });
}

function entriesUsed(cacheDirectory: string, graph: SourceGraph, { searchPath }: BuildResult): string[] {
  const packages = new Set([graph.root, ...graph.devDependencies, ...graph.suites]);
  for (const { dependencies } of packages) for (const dependency of dependencies) packages.add(dependency);
  const trees = [...packages].flatMap(({ origin }) => (origin.kind === "fetched" ? origin.tree : []));
  const contents = [
    ...trees,
    ...(graph.supplies ?? []).flatMap(({ path, pin }) => (pin === undefined ? [] : path)),
    ...searchPath.libraries.map(({ directory }) => directory),
  ];
  return [
    ...new Set(
      contents.filter((directory) => isInside(cacheDirectory, directory)).map((directory) => dirname(directory)),
    ),
  ];
}
