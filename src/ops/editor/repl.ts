/**
 * `repl`: the compiler's own REPL, on the real sources, with the libraries and options of a build. All that it compiles
 * goes to a temporary directory, so builds can run beside it. Only `gc` and `clean` have to wait.
 */
import { dirname, resolve } from "node:path";
import { usingTarget } from "../../build/layout";
import { hookCommands } from "../../build/packages/package-build";
import { Cache } from "../../cache/cache";
import { withTemporaryDirectory } from "../../cache/temporary";
import type { Compiler } from "../../compilers/compiler";
import type { ReplRequest } from "../../compilers/repl-docs";
import { ElbaError } from "../../core/errors";
import type { SourceGraph } from "../../resolve/source-graph";
import { chooseBackend } from "../../session/backends";
import { withSharedCacheLock } from "../../session/cache-lock";
import { compilerFor, defaultLanguage } from "../../session/compiler";
import { nearestManifests } from "../../session/manifests";
import type { CompileOptions, TargetChoice } from "../../session/options";
import { openProject } from "../../session/project";
import type { Session } from "../../session/session";
import { sourceRoots } from "../../session/source-roots";
import { isFile, isInside } from "../../system/fs/files";
import { runAttached } from "../../system/process/process";
import { addOwnLibrary, buildDependencies, type DevEnvironment } from "./dev-environment";
import { chooseProgram, fileTarget, libraryTarget, programTarget, type ReplTarget } from "./repl-target";

export interface ReplOptions extends CompileOptions, Pick<TargetChoice, "lib" | "bins" | "tests"> {
  /** Load this file, and no target. It needs no project. */
  readonly file?: string;
  readonly ide?: ReplRequest["ide"];
}

interface Setting extends Pick<DevEnvironment, "compiler" | "searchPath" | "compiled"> {
  readonly target: ReplTarget;
  /** The output directory of the project, if there is one. */
  readonly targetDir?: string;
  readonly nativeLibraries: readonly string[];
  /** Libraries of the compiler that the searchPath may lack. */
  readonly bundled: readonly string[];
}

/** Gives the exit status of the REPL. */
export function repl(session: Session, options: ReplOptions = {}): Promise<number> {
  return withSharedCacheLock(session, () => runRepl(session, options));
}

async function runRepl(session: Session, options: ReplOptions): Promise<number> {
  const { cwd, settings, report, signal } = session;
  const file = options.file === undefined ? undefined : resolve(cwd, options.file);
  if (file !== undefined && !isFile(file)) throw new ElbaError(`there is no file \`${file}\``);
  const isLoose = file !== undefined && options.manifestPath === undefined && nearestManifests(cwd).length === 0;
  const setting = isLoose ? await outsideProject(session, file) : await inProject(session, { ...options, file });

  const { compiler, searchPath, target, compiled, nativeLibraries } = setting;
  const words = [...settings.idrisOpts, ...target.options, ...(options.compilerArguments ?? [])];
  const { flags, packages, backend: named } = compiler.parseOptions(words);
  const installedLibraries = systemLibrariesOf(compiler, setting, packages);
  const backend = chooseBackend(compiler, settings, options, target.backend ?? named);
  const start = async (scratch: string): Promise<number> => {
    const { command, args, finish, ...place } = await compiler.repl({
      ...{ root: target.root, sourceRoot: target.sourceRoot, modules: target.modules },
      ...{ libraries: searchPath.libraries, installedLibraries, nativeLibraries, compiled },
      ...{ scratch, flags, backend, ide: options.ide },
    });
    return runAttached(command, args, { ...place, report, signal }).finally(finish);
  };
  const run = (): Promise<number> => withTemporaryDirectory(new Cache(settings.directories.cache), start);
  return setting.targetDir === undefined ? run() : usingTarget(setting.targetDir, session, run);
}

async function outsideProject(session: Session, file: string): Promise<Setting> {
  const compiler = await compilerFor(session, { format: "elba", language: await defaultLanguage(session) });
  const searchPath = { libraries: [], installedLibraries: [] };
  return {
    compiler,
    searchPath,
    target: fileTarget(file, [], compiler.language),
    nativeLibraries: [],
    bundled: [],
  };
}

async function inProject(session: Session, { file, lib, bins, tests, ...options }: ReplOptions): Promise<Setting> {
  const project = openProject({ ...session, report: () => undefined }, options);
  const pkg = project.package;
  const program = file === undefined ? chooseProgram(project, { lib, bins, tests }) : undefined;
  const { language } = await compilerFor(session, pkg);
  const isOrdinary = (path: string): boolean =>
    sourceRoots(pkg, language).some(
      ({ directory, library, programs }) =>
        isInside(directory, dirname(path)) &&
        (library !== undefined || programs.some(({ target }) => target.kind === "bin")) &&
        !programs.some(({ target, entry }) => target.kind !== "bin" && entry?.file === path),
    );
  const dev = tests !== undefined || (file !== undefined && !isOrdinary(file));
  const building = { ...options, tests: dev ? (tests ?? []) : undefined };
  let environment = await buildDependencies(session, building);

  const chooseTarget = (): ReplTarget => {
    if (file !== undefined) {
      return fileTarget(file, [pkg, ...environment.graph.suites.map((suite) => suite.package)], language);
    }
    return program === undefined
      ? libraryTarget(pkg, language)
      : programTarget(program, language, lib ? pkg : undefined);
  };
  // A hook may make any source. The library serves as an import, or as a start for a compiler that can build on it.
  const isShared = (): boolean => chooseTarget().sourceRoot === pkg.library?.sourceRoot;
  if (
    hookCommands(pkg).length > 0 ||
    (pkg.library !== undefined && (environment.compiler.skipsModules || !isShared()))
  ) {
    const [extended, failure] = await addOwnLibrary(session, environment, building);
    if (failure !== undefined) session.report({ type: "warning", message: failure.message });
    // The REPL compiles those very sources itself, and an output of an earlier state must not stand in for one.
    const useless = failure !== undefined && isShared();
    environment = useless ? environment : extended;
  }
  const { compiler, searchPath, graph, compiled } = environment;
  return {
    ...{ compiler, searchPath, target: chooseTarget(), nativeLibraries: nativeLibrariesOf(graph) },
    targetDir: project.targetDir,
    compiled: isShared() ? compiled : undefined,
    bundled: graph.suites.flatMap((suite) => suite.bundled),
  };
}

/** As in a build, `-p` of a dependency means that dependency. */
function systemLibrariesOf(compiler: Compiler, { searchPath: searchPath, bundled }: Setting, named: readonly string[]) {
  const isDependency = (name: string): boolean =>
    searchPath.libraries.some((library) => library.name === name || library.name.endsWith(`-${name}`));
  const wanted = named.filter((name) => !isDependency(name));
  return compiler.installedLibraries([...searchPath.installedLibraries.map(({ name }) => name), ...bundled, ...wanted]);
}

function nativeLibrariesOf({ root, devDependencies, suites }: SourceGraph): string[] {
  const packages = new Set([root, ...devDependencies, ...suites]);
  for (const { dependencies } of packages) for (const dependency of dependencies) packages.add(dependency);
  return [...new Set([...packages].flatMap((source) => source.package.native.libraries))];
}
