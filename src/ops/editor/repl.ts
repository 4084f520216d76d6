/**
 * Implements `repl`, which starts the compiler's own REPL on the real sources, with the libraries and options of a
 * build. The REPL compiles into a temporary directory, so builds can run beside it. Only `gc` and `clean` have to wait.
 */
import { dirname, resolve } from "node:path";
import { usingTarget } from "../../build/layout";
import { effectiveOptions, namesDependency } from "../../build/options";
import { hookCommands } from "../../build/packages/plan";
import { withTemporaryDirectory } from "../../cache/temporary";
import type { ReplRequest } from "../../compilers/repl-docs";
import { ElbaError } from "../../core/errors";
import type { Language } from "../../core/language";
import { ipkgName, type PackageName } from "../../core/names";
import type { Package } from "../../manifest/package";
import type { Project } from "../../manifest/project";
import { readRequirements } from "../../manifest/source/script";
import { allPackages } from "../../resolve/graph-packages";
import { adHocDependencies } from "../../session/ad-hoc";
import { chooseBackend, commonOptions, withPackBackend } from "../../session/backends";
import { openCache, withSharedCacheLock } from "../../session/cache-lock";
import { compilerFor } from "../../session/compiler";
import { isInProject, namesProject, openProjectQuietly } from "../../session/manifests";
import type { CompileOptions, TargetChoice } from "../../session/options";
import type { Session } from "../../session/session";
import { sourceRoots } from "../../session/source-roots";
import { isFile, isInside } from "../../system/fs/files";
import { runAttached } from "../../system/process/process";
import { readText } from "../../system/text/text";
import { addOwnLibrary, buildDependencies, type DevEnvironment } from "./dev-environment";
import { withLineEditing } from "./line-editing";
import { modulesOf, prepareAdHoc } from "./repl-ad-hoc";
import { chooseProgram, fileTarget, libraryTarget, programTarget, type ReplTarget } from "./repl-target";

export interface ReplOptions extends CompileOptions, Pick<TargetChoice, "lib" | "bins" | "tests"> {
  /** A file to load in place of a target. It does not have to be in a project. */
  readonly file?: string;
  readonly ide?: ReplRequest["ide"];
  /** Whether the REPL is on a terminal, where it should have history and arrow keys. */
  readonly editsLines?: boolean;
}

/** Everything that has to be built and decided before the REPL can start. */
interface ReplSetup extends Pick<DevEnvironment, "compiler" | "searchPath" | "compiled"> {
  readonly target: ReplTarget;
  readonly project?: Project;
  /** The output directory of the project, if there is one. */
  readonly targetDir?: string;
  readonly nativeLibraries: readonly string[];
  /** The packages whose libraries are on the search path. */
  readonly dependencies: readonly PackageName[];
  /** The built-in libraries of the test suites, which the search path may lack. */
  readonly builtins: readonly string[];
}

/** Runs the REPL, and returns its exit status. */
export function repl(session: Session, options: ReplOptions = {}): Promise<number> {
  return withSharedCacheLock(session, () =>
    withTemporaryDirectory(openCache(session), async (directory) => {
      const setup = await prepare(session, options, directory);
      const run = (): Promise<number> => startRepl(session, setup, options, directory);
      return setup.targetDir === undefined ? run() : usingTarget(setup.targetDir, session, run);
    }),
  );
}

async function prepare(session: Session, given: ReplOptions, temporary: string): Promise<ReplSetup> {
  const file = given.file === undefined ? undefined : resolve(session.cwd, given.file);
  if (file !== undefined && !isFile(file)) throw new ElbaError(`there is no file \`${file}\``);
  const options = { ...given, file };
  if (usesProject(session, options)) return prepareProject(session, options);
  const environment = await prepareAdHoc(session, options, temporary);
  return { ...environment, ...describeLibraries(environment) };
}

/** A script is loaded as it is run, so it sees the project only if it imports from it. */
function usesProject(session: Session, options: ReplOptions): boolean {
  const { file, lib = false, bins, tests } = options;
  if (namesProject(options) || lib || (bins ?? tests) !== undefined) return true;
  if (!isInProject(session)) return file === undefined && (options.with ?? []).length === 0;
  if (file === undefined) return true;
  const text = readText(file);
  if (text.startsWith("#!")) return false;
  if (readRequirements(text, file, dirname(file), "idris2").length === 0) return true;
  const pkg = openProjectQuietly(session, options).package;
  return sourceRoots(pkg, pkg.language ?? "idris2").some(({ directory }) => isInside(directory, file));
}

async function startRepl(
  session: Session,
  setup: ReplSetup,
  options: ReplOptions,
  tempDirectory: string,
): Promise<number> {
  const { settings, report, signal } = session;
  const { compiler, searchPath, target, compiled, nativeLibraries } = setup;
  const { flags, packages, backend } = effectiveOptions(compiler, {
    settings: commonOptions(compiler, setup.project, settings),
    manifest: target.options,
    commandLine: options.compilerArguments,
  });
  const installedLibraries = compiler.installedLibraries([
    ...searchPath.installedLibraries.map(({ name }) => name),
    ...setup.builtins,
    ...packages.filter((name) => !namesDependency(name, setup.dependencies)),
  ]);
  const { command, args, finish, ...processOptions } = await compiler.repl({
    root: target.root,
    sourceRoot: target.sourceRoot,
    modules: target.modules,
    libraries: searchPath.libraries,
    installedLibraries,
    nativeLibraries,
    compiled,
    tempDirectory: tempDirectory,
    flags,
    backend: chooseBackend(
      compiler,
      settings,
      options,
      withPackBackend(compiler, setup.project, target.backend ?? backend),
    ),
    ide: options.ide,
  });
  const lacksEditing = options.editsLines === true && options.ide === undefined && compiler.language === "idris2";
  const [program, words] = lacksEditing ? withLineEditing(session, command, args) : [command, args];
  return runAttached(program, words, { ...processOptions, report, signal }).finally(finish);
}

async function prepareProject(
  session: Session,
  { file, lib, bins, tests, ...options }: ReplOptions,
): Promise<ReplSetup> {
  const project = openProjectQuietly(session, options);
  const pkg = project.package;
  const program = file === undefined ? chooseProgram(project, { lib, bins, tests }) : undefined;
  const { language } = await compilerFor(session, pkg, undefined, options);
  const needsDev = tests !== undefined || (file !== undefined && !isLibraryOrBinarySource(pkg, language, file));
  const buildOptions = { ...options, tests: needsDev ? (tests ?? []) : undefined };
  let environment = await buildDependencies(session, buildOptions);
  const { compiler, graph } = environment;

  const added = modulesOf(graph, adHocDependencies(session, options.with ?? []));

  // The target is chosen again after the hooks have run, since they may generate its sources.
  const chooseTarget = (): ReplTarget => {
    if (file !== undefined) return fileTarget(file, [pkg, ...graph.suites.map((suite) => suite.package)], language);
    if (program !== undefined) return programTarget(program, language, lib ? pkg : undefined);
    const target = libraryTarget(pkg, language);
    return { ...target, modules: [...target.modules, ...added] };
  };
  const sharesLibraryRoot = (): boolean => chooseTarget().sourceRoot === pkg.library?.sourceRoot;
  // A target in another source root imports the compiled library. Some compilers can also reuse it to start faster.
  const usesCompiledLibrary = (): boolean =>
    pkg.library !== undefined && (compiler.skipsModules || !sharesLibraryRoot());

  if (hookCommands(pkg).length > 0 || usesCompiledLibrary()) {
    const { environment: extended, failure } = await addOwnLibrary(session, environment, buildOptions);
    if (failure !== undefined) session.report({ type: "warning", message: failure.message });
    // After a failure, stale output could hide the sources that the REPL is about to compile itself.
    if (failure === undefined || !sharesLibraryRoot()) environment = extended;
  }

  const { searchPath, compiled } = environment;
  return {
    compiler,
    searchPath,
    target: chooseTarget(),
    project,
    targetDir: project.targetDir,
    compiled: sharesLibraryRoot() ? compiled : undefined,
    ...describeLibraries(environment),
  };
}

function describeLibraries({
  graph,
  searchPath,
}: DevEnvironment): Pick<ReplSetup, "nativeLibraries" | "dependencies" | "builtins"> {
  const packages = allPackages(graph).map((source) => source.package);
  const onSearchPath = new Set(searchPath.libraries.map(({ name }) => name));
  return {
    nativeLibraries: [...new Set(packages.flatMap(({ native }) => native.libraries))],
    dependencies: packages.map(({ name }) => name).filter((name) => onSearchPath.has(ipkgName(name))),
    builtins: graph.suites.flatMap((suite) => suite.bundled),
  };
}

/** Tells whether a file belongs to the library or a binary, and so can be loaded without the dev-dependencies. */
function isLibraryOrBinarySource(pkg: Package, language: Language, file: string): boolean {
  return sourceRoots(pkg, language).some(({ directory, library, programs }) => {
    const hasLibraryOrBinary = library !== undefined || programs.some(({ target }) => target.kind === "bin");
    const startsOtherProgram = programs.some(({ target, entry }) => target.kind !== "bin" && entry?.file === file);
    return isInside(directory, dirname(file)) && hasLibraryOrBinary && !startsOtherProgram;
  });
}
