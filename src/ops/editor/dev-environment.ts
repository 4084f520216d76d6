/**
 * Prepares a project for a compiler that the user or an editor runs. The dependencies have to build, but the project's
 * own code does not, since the user may be about to fix it.
 */
import { outputPath } from "../../build/layout";
import { libraryDirectory } from "../../build/packages/package-build";
import { ElbaError } from "../../core/errors";
import type { ElbaEvent } from "../../core/events";
import { verbs } from "../../core/events";
import { ipkgName } from "../../core/names";
import type { SourceGraph } from "../../resolve/source-graph";
import type { BuildOptions } from "../../session/options";
import type { Session } from "../../session/session";
import { buildProject, type BuiltProject } from "../build/build-project";

export interface DevEnvironment extends Pick<BuiltProject, "project" | "graph" | "compiler" | "searchPath"> {
  /** The project's compiled library and when its build started. This is set only if all of the library compiled. */
  readonly compiled?: { readonly directory: string; readonly since: Date };
}

/** Builds the dependencies, including those of the tests if `options.tests` is set. */
export function buildDependencies(
  session: Session,
  options: BuildOptions,
  narrow?: (graph: SourceGraph) => SourceGraph,
): Promise<DevEnvironment> {
  const report = (event: ElbaEvent): void => {
    if (!isFinish(event)) session.report(event);
  };
  return buildProject({ ...session, report }, { ...options, goal: "dependencies" }, undefined, narrow);
}

/** The result of `addOwnLibrary`. After a failure, the environment still offers the modules that did compile. */
export interface ExtendedEnvironment {
  readonly environment: DevEnvironment;
  readonly failure?: ElbaError;
}

/** Runs the project's hooks, compiles as much of its library as it can, and adds the library to the search path. */
export async function addOwnLibrary(
  session: Session,
  environment: DevEnvironment,
  options: BuildOptions,
): Promise<ExtendedEnvironment> {
  const { project, searchPath } = environment;
  const pkg = project.package;
  const directory = outputPath(project.targetDir, "lib");
  // Building the dependencies has reported the warnings, and the editor or REPL shows the compiler's diagnostics.
  const report = (event: ElbaEvent): void => {
    if (!isFinish(event) && event.type !== "warning" && event.type !== "diagnostic") session.report(event);
  };
  const hasLibrary = pkg.library !== undefined;
  const needsTests = lacksTestDependency(environment);
  const libraries = hasLibrary ? [libraryDirectory(pkg, directory), ...searchPath.libraries] : searchPath.libraries;
  const extended = { ...searchPath, libraries };
  const since = new Date();
  try {
    const choice = { lib: hasLibrary, bins: undefined, tests: needsTests ? options.tests : undefined };
    const built = await buildProject({ ...session, report }, { ...options, ...choice, goal: "check" });
    const compiled = hasLibrary ? { directory, since } : undefined;
    return { environment: { ...environment, searchPath: needsTests ? built.searchPath : extended, compiled } };
  } catch (error) {
    return { environment: { ...environment, searchPath: extended }, failure: expectedFailure(session, error) };
  }
}

/**
 * Tells whether a dependency of the tests is missing from the search path. That happens if it depends on the project's
 * own library, and then only a build of the tests compiles it.
 */
function lacksTestDependency({ graph, searchPath }: DevEnvironment): boolean {
  const testDependencies = [...graph.devDependencies, ...graph.suites.flatMap(({ dependencies }) => dependencies)];
  const built = new Set(searchPath.libraries.map(({ name }) => name));
  return testDependencies.some((source) => source !== graph.root && !built.has(ipkgName(source.package.name)));
}

/** Returns the first cause of a failed build. An interruption or a bug is thrown again. */
export function expectedFailure({ signal }: Session, error: unknown): ElbaError {
  signal.throwIfAborted();
  const first: unknown = error instanceof AggregateError ? error.errors[0] : error;
  if (first instanceof ElbaError) return first;
  throw error;
}

function isFinish(event: ElbaEvent): boolean {
  return event.type === "status" && event.verb === verbs.finished;
}
