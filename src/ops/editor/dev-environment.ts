/**
 * Prepares a project for a compiler that the user or an editor drives. The dependencies have to build. The project's
 * own code need not, since mending it is what the editor is there for.
 */
import { outputPath } from "../../build/layout";
import { libraryDirectory } from "../../build/packages/package-build";
import { ElbaError } from "../../core/errors";
import type { ElbaEvent } from "../../core/events";
import { verbs } from "../../core/events";
import type { BuildOptions } from "../../session/options";
import type { Session } from "../../session/session";
import { buildProject, type BuiltProject } from "../build/build-project";

export interface DevEnvironment extends Pick<BuiltProject, "project" | "graph" | "compiler" | "searchPath"> {
  /** The directory of the project's library, if that was asked for and all of it compiled. */
  readonly compiled?: { readonly directory: string; readonly since: Date };
}

/** With `options.tests`, those of the tests too. */
export function buildDependencies(session: Session, options: BuildOptions): Promise<DevEnvironment> {
  const report = (event: ElbaEvent): void => {
    if (!isFinish(event)) session.report(event);
  };
  return buildProject({ ...session, report }, { ...options, goal: "dependencies" });
}

/** Runs the project's hooks and adds its library to the searchPath, as far as that compiles. Gives the failure, if any. */
export async function addOwnLibrary(
  session: Session,
  environment: DevEnvironment,
  options: BuildOptions,
): Promise<[DevEnvironment, ElbaError | undefined]> {
  const { project, graph, searchPath } = environment;
  const pkg = project.package;
  const directory = outputPath(project.targetDir, "lib");
  // The warnings have been given, and whoever opens the files is shown the compiler's messages.
  const report = (event: ElbaEvent): void => {
    if (!isFinish(event) && event.type !== "warning" && event.type !== "diagnostic") session.report(event);
  };
  // Only a build of the tests reaches a dev-dependency that depends on the library in turn.
  const forTests = [...graph.devDependencies, ...graph.suites.flatMap(({ dependencies }) => dependencies)];
  const names = new Set(searchPath.libraries.map(({ name }) => name));
  const lacksSome = forTests.some(
    (other) => other !== graph.root && !names.has(libraryDirectory(other.package, "").name),
  );
  const since = new Date();
  const own = pkg.library === undefined ? [] : [libraryDirectory(pkg, directory)];
  const extended = { ...searchPath, libraries: [...own, ...searchPath.libraries] };
  try {
    const choice = { lib: own.length > 0, bins: undefined, tests: lacksSome ? options.tests : undefined };
    const built = await buildProject({ ...session, report }, { ...options, ...choice, goal: "check" });
    const compiled = own.length > 0 ? { directory, since } : undefined;
    return [{ ...environment, searchPath: lacksSome ? built.searchPath : extended, compiled }, undefined];
  } catch (error) {
    return [{ ...environment, searchPath: extended }, expectedFailure(session, error)];
  }
}

/** The first cause of a failed build. An interruption and a bug are thrown on. */
export function expectedFailure({ signal }: Session, error: unknown): ElbaError {
  signal.throwIfAborted();
  const first: unknown = error instanceof AggregateError ? error.errors[0] : error;
  if (first instanceof ElbaError) return first;
  throw error;
}

function isFinish(event: ElbaEvent): boolean {
  return event.type === "status" && event.verb === verbs.finished;
}
