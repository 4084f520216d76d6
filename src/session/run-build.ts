/** Runs a build of a fetched graph with the session's settings. Every operation that compiles comes through here. */
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { buildGraph } from "../build/build";
import type { BuildTools } from "../build/context";
import type { BuildRequest, BuildResult, ExternalDirectories } from "../build/request";
import type { Compiler } from "../compilers/compiler";
import type { Project } from "../manifest/project";
import type { InputTracker } from "../system/fs/input-tracker";
import { chooseBackend, commonOptions, withPackBackend } from "./backends";
import { openCache } from "./cache-lock";
import { withExternalVariables } from "./external/environment";
import { provideExternalDependencies } from "./external/external";
import type { CompileOptions } from "./options";
import { withRemoteCache } from "./remote-cache";
import { scriptEnvironment } from "./script-environment";
import type { Session } from "./session";

/** The parts of a build that the caller decides. The rest comes from the settings and the options. */
export interface BuildSpec extends Pick<
  BuildRequest,
  | "graph"
  | "targetDir"
  | "goal"
  | "programs"
  | "suites"
  | "installs"
  | "delivers"
  | "exportLists"
  | "remembersFailures"
  | "approveHooks"
> {
  readonly compiler: Compiler;
  readonly tracker: InputTracker;
  /** The user's project, whose `pack.toml` may give a backend and options. A fetched root has none. */
  readonly project?: Project;
}

export interface BuiltGraph extends BuildResult {
  /** Where the root package finds its external dependencies. */
  readonly externals: ExternalDirectories | undefined;
}

export function homesDirectory({ settings }: Session): string {
  return join(settings.directories.data, "homes");
}

/** Returns how many compilers may run at once. */
export function jobCount({ settings }: Session, options: CompileOptions): number {
  return options.jobs ?? settings.jobs ?? availableParallelism();
}

/**
 * Installs the external dependencies, then builds. The caller makes sure that no other process writes to `targetDir`.
 */
export async function runBuild(session: Session, spec: BuildSpec, options: CompileOptions): Promise<BuiltGraph> {
  const { cwd, env, settings, report, signal } = session;
  const { compiler, tracker, project, ...targets } = spec;
  const { graph, targetDir, approveHooks: approve } = targets;
  const externalsOf = await provideExternalDependencies(session, { graph, targetDir, approve, tracker });

  const request: BuildRequest = {
    ...targets,
    homes: homesDirectory(session),
    dev: options.profile === "dev",
    options: commonOptions(compiler, project, settings),
    rootOptions: options.compilerArguments ?? [],
    jobs: jobCount(session, options),
    keepGoing: options.keepGoing === true,
    backend: (named) => chooseBackend(compiler, settings, options, withPackBackend(compiler, project, named)),
    hookEnvironment: (pkg, variables) =>
      scriptEnvironment(withExternalVariables({ ...env, ...variables }, externalsOf(pkg)), pkg.manifestPath),
  };
  const cache = openCache(session);
  const importHints: BuildTools["importHints"] = async (imports) =>
    (await import("./import-hints")).importHints(session, spec, imports);
  const result = await withRemoteCache(session, { offline: options.offline, tracker }, (remoteCache) =>
    buildGraph({ compiler, cache, remoteCache, tracker, cwd, report, signal, importHints }, request),
  );

  const externals = externalsOf(graph.root.package);
  const programs = result.programs.map((program) => ({ ...program, supplies: externals }));
  return { ...result, programs, externals };
}
