/**
 * Prepares a project for a compiler that the user or an editor drives. The dependencies have to build. The project's
 * own code need not, since mending it is what the editor is there for.
 */
import { join } from "node:path";
import { libraryFolder } from "../../build/packages/package-build";
import { ElbaError } from "../../core/errors";
import type { ElbaEvent } from "../../core/events";
import type { BuildOptions } from "../../session/options";
import type { Session } from "../../session/session";
import { buildProject, type BuiltProject } from "../build/build-project";

export interface Workbench extends Pick<BuiltProject, "project" | "graph" | "compiler" | "view"> {
  /** The folder of the project's library, if that was asked for and all of it compiled. */
  readonly compiled?: { readonly folder: string; readonly since: Date };
}

/** With `options.tests`, those of the tests too. */
export function buildDependencies(session: Session, options: BuildOptions): Promise<Workbench> {
  const report = (event: ElbaEvent): void => {
    if (!isFinish(event)) session.report(event);
  };
  return buildProject({ ...session, report }, { ...options, goal: "dependencies" });
}

/** Runs the project's hooks and adds its library to the view, as far as that compiles. Gives the failure, if any. */
export async function addOwnLibrary(
  session: Session,
  bench: Workbench,
  options: BuildOptions,
): Promise<[Workbench, ElbaError | undefined]> {
  const { project, graph, view } = bench;
  const pkg = project.package;
  const folder = join(project.targetDir, "lib");
  // The warnings have been given, and whoever opens the files is shown the compiler's messages.
  const report = (event: ElbaEvent): void => {
    if (!isFinish(event) && event.type !== "warning" && event.type !== "diagnostic") session.report(event);
  };
  // Only a build of the tests reaches a dev-dependency that depends on the library in turn.
  const forTests = [...graph.devDependencies, ...graph.suites.flatMap(({ dependencies }) => dependencies)];
  const names = new Set(view.libraries.map(({ name }) => name));
  const lacksSome = forTests.some((other) => other !== graph.root && !names.has(libraryFolder(other.package, "").name));
  const since = new Date();
  const own = pkg.library === undefined ? [] : [libraryFolder(pkg, folder)];
  const extended = { ...view, libraries: [...own, ...view.libraries] };
  try {
    const choice = { lib: own.length > 0, bins: undefined, tests: lacksSome ? options.tests : undefined };
    const built = await buildProject({ ...session, report }, { ...options, ...choice, goal: "check" });
    const compiled = own.length > 0 ? { folder, since } : undefined;
    return [{ ...bench, view: lacksSome ? built.view : extended, compiled }, undefined];
  } catch (error) {
    return [{ ...bench, view: extended }, expectedFailure(session, error)];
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
  return event.type === "status" && event.verb === "Finished";
}
