/** Builds what a search for definitions looks in: the project, its dependencies and the built-in libraries. */
import { outputPath } from "../../build/layout";
import { libraryDirectory } from "../../build/packages/package-build";
import type { BuildResult } from "../../build/request";
import type { Compiler } from "../../compilers/compiler";
import { type ElbaEvent, verbs } from "../../core/events";
import { ipkgName } from "../../core/names";
import { publicModules } from "../../manifest/patterns";
import { withDependencies } from "../../resolve/graph-packages";
import { compilerFor, defaultLanguage } from "../../session/compiler";
import { installedToSearch, type SearchedLibrary } from "../../session/definition-search";
import { listModules } from "../../session/definitions";
import { isInProject, namesProject } from "../../session/manifests";
import type { ProjectOptions, Session } from "../../session/session";
import { buildProject } from "../build/build-project";
import { buildDependencies, type DevEnvironment, expectedFailure } from "../editor/dev-environment";

export interface Searched {
  readonly compiler: Compiler;
  /** The libraries that elba has compiled. The project's own come first, and then the nearest dependencies. */
  readonly built: readonly SearchedLibrary[];
  readonly installed: readonly SearchedLibrary[];
}

export async function librariesToSearch(session: Session, options: ProjectOptions): Promise<Searched> {
  if (!namesProject(options) && !isInProject(session)) {
    const language = await defaultLanguage(session);
    const compiler = await compilerFor(session, { format: "elba", language }, undefined, options);
    const installed = installedToSearch(compiler, [], []);
    return { compiler, built: [], installed };
  }
  const { graph, compiler, searchPath, programModules } = await buildAsFarAsPossible(session, options);
  const built: SearchedLibrary[] = [];
  const packages = withDependencies([graph.root]).map((source) => source.package);
  for (const pkg of packages) {
    const isOwn = pkg === graph.root.package;
    const directory = pkg.library && searchPath.libraries.find(({ name }) => name === ipkgName(pkg.name))?.directory;
    if (directory !== undefined) {
      const compiled = [...listModules(compiler, directory, directory).keys()];
      const modules = isOwn ? compiled : compiled.filter(publicModules(pkg) ?? (() => true));
      built.push({ package: pkg.name, directory, modules, role: isOwn ? "own" : "dependency" });
    }
    if (!isOwn) continue;
    // Programs with the same sources and options share a directory.
    for (const shared of new Set(programModules.map((program) => program.directory))) {
      const modules = [...listModules(compiler, shared, shared).keys()];
      built.push({ package: pkg.name, directory: shared, modules, role: "own" });
    }
  }
  const used = searchPath.installedLibraries.map(({ name }) => name);
  const names = packages.map(({ name }) => name);
  return { compiler, built, installed: installedToSearch(compiler, used, names) };
}

/** The dependencies have to build, but the project does not: a missing name is the usual reason to search. */
async function buildAsFarAsPossible(
  session: Session,
  options: ProjectOptions,
): Promise<DevEnvironment & Pick<BuildResult, "programModules">> {
  const report = (event: ElbaEvent): void => {
    const isFinish = event.type === "status" && event.verb === verbs.finished;
    if (!isFinish && event.type !== "diagnostic" && event.type !== "artifact") session.report(event);
  };
  try {
    return await buildProject({ ...session, report }, { ...options, goal: "check", keepGoing: true });
  } catch (error) {
    const failure = expectedFailure(session, error);
    const environment = await buildDependencies({ ...session, report: () => undefined }, options);
    const { project, searchPath } = environment;
    session.report({
      type: "warning",
      message: `${failure.message}, so of its modules only those of the library that have compiled are searched`,
      hints: ["`elba check` shows the errors"],
    });
    const own = libraryDirectory(project.package, outputPath(project.targetDir, "lib"));
    return {
      ...environment,
      searchPath: { ...searchPath, libraries: [own, ...searchPath.libraries] },
      programModules: [],
    };
  }
}
