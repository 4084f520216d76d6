/**
 * Implements `exec` and `env`, which set up an environment in which a compiler finds the libraries that elba builds
 * with.
 */
import { join } from "node:path";
import { outputPath, statePath } from "../../build/layout";
import { hookCommands } from "../../build/packages/package-build";
import type { LibraryDirectory } from "../../compilers/compiler";
import { ipkgName } from "../../core/names";
import { answersTo } from "../../manifest/read";
import { compilerFor } from "../../session/compiler";
import { isInProject } from "../../session/manifests";
import type { CompileOptions } from "../../session/options";
import type { Session } from "../../session/session";
import { sourceRoots } from "../../session/source-roots";
import { readState, remove, writeState } from "../../system/fs/files";
import { withLock } from "../../system/fs/lock";
import { hashFields } from "../../system/hash";
import type { Environment } from "../../system/process/environment";
import { runAttached } from "../../system/process/process";
import { addOwnLibrary, buildDependencies, type DevEnvironment, expectedFailure } from "./dev-environment";
import { editorOutput } from "./ipkg-generate";

export interface EnvironmentOptions extends CompileOptions {
  /**
   * Adds the project's own library to the search path. This is automatic if some of its programs have their sources in
   * another directory.
   */
  readonly lib?: boolean;
  /** Allows running outside a project, where only the built-in libraries are offered. */
  readonly anywhere?: boolean;
}

export interface ExecOptions extends EnvironmentOptions {
  readonly command: string;
  readonly args?: readonly string[];
}

const editorStateFormat = 1;

/** Runs a command in the working directory, attached to elba's terminal. Returns its exit status. */
export async function exec(session: Session, { command, args = [], ...options }: ExecOptions): Promise<number> {
  const variables = await projectEnvironment(session, options);
  return runAttached(command, args, { ...session, env: { ...session.env, ...variables } });
}

/** Builds the dependencies, and returns the variables to set. An undefined one has to be unset. */
export async function projectEnvironment(session: Session, options: EnvironmentOptions = {}): Promise<Environment> {
  const { report, signal } = session;
  const { lib = false, anywhere = false, ...compileOptions } = options;
  if (anywhere && options.manifestPath === undefined && !isInProject(session)) return builtinEnvironment(session);

  let environment = await withTestsIfPossible(session, compileOptions);
  if (lib || needsOwnLibrary(environment)) environment = await withOwnLibrary(session, environment, compileOptions);
  warnOfColonInPath(session, environment);

  const { project, compiler, searchPath } = environment;
  const libraries = [...searchPath.libraries, ...shortNameAliases(environment)];
  const views = statePath(project.targetDir, "views");
  return withLock(join(views, "lock"), { report, signal, subject: views }, () => {
    discardOutdatedOutput(environment);
    // An editor may be running with one search path, so `--lib` gets a directory of its own.
    return compiler.variables({ ...searchPath, libraries, directory: join(views, lib ? "editor-lib" : "editor") });
  });
}

async function builtinEnvironment(session: Session): Promise<Environment> {
  const compiler = await compilerFor(session, { format: "ipkg" });
  const directory = join(session.settings.directories.cache, "meta", "views", hashFields(compiler.executable));
  return compiler.variables({ directory, libraries: [], installedLibraries: [] });
}

async function withOwnLibrary(
  session: Session,
  base: DevEnvironment,
  options: CompileOptions,
): Promise<DevEnvironment> {
  const { environment, failure } = await addOwnLibrary(session, base, { ...options, tests: [] });
  if (failure !== undefined) {
    const message = `files in other source directories may not find all of this package: ${failure.message}`;
    session.report({ type: "warning", message, hints: ["`elba check` shows why, and brings them up to date"] });
  }
  return environment;
}

function warnOfColonInPath({ report }: Session, { project, compiler }: DevEnvironment): void {
  const { root } = project.package;
  if (compiler.language !== "idris2" || process.platform === "win32" || !root.includes(":")) return;
  report({
    type: "warning",
    message: `the path \`${root}\` has a colon, at which Idris 2 cuts an absolute path short`,
    hints: ["if it does not find the package's files, give it relative paths or rename that directory"],
  });
}

/** Builds the dependencies. If those of the tests fail, they are left out so that the editor can still be used. */
async function withTestsIfPossible(session: Session, options: CompileOptions): Promise<DevEnvironment> {
  try {
    return await buildDependencies(session, { ...options, tests: [] });
  } catch (error) {
    const failure = expectedFailure(session, error);
    // If this fails too, the tests were not the cause. It runs silently, since its messages would be repeats.
    const environment = await buildDependencies({ ...session, report: () => undefined }, options).catch(() => {
      session.signal.throwIfAborted();
      throw error;
    });
    const message = `the dependencies of the tests are left out: ${failure.message}`;
    session.report({ type: "warning", message, place: failure.place, hints: failure.hints });
    return environment;
  }
}

function needsOwnLibrary({ project, graph, compiler }: DevEnvironment): boolean {
  const pkg = project.package;
  const hasOtherRoots = graph.suites.length > 0 || sourceRoots(pkg, compiler.language).length > 1;
  return hookCommands(pkg).length > 0 || (pkg.library !== undefined && hasOtherRoots);
}

/**
 * Offers dependencies under their short names too, since a hand-written `.ipkg` may say `json` for `demo/json` and the
 * compiler looks for exactly that name.
 */
function shortNameAliases({ graph, searchPath }: DevEnvironment): LibraryDirectory[] {
  const aliases: LibraryDirectory[] = [];
  for (const owner of [graph.root, ...graph.suites]) {
    if (owner.package.format !== "ipkg") continue;
    for (const { name } of owner.package.dependencies) {
      const dependency = owner.dependencies.find((candidate) => answersTo(candidate.package.name, name));
      if (dependency === undefined) continue;
      const library = searchPath.libraries.find((candidate) => candidate.name === ipkgName(dependency.package.name));
      if (library !== undefined && library.name !== name) aliases.push({ ...library, name });
    }
  }
  return aliases;
}

/**
 * Removes the editor's output if the compiler or the libraries have changed. The compiler compares only modification
 * times, so it would keep modules that it compiled against the old ones.
 */
function discardOutdatedOutput({ project, compiler, searchPath }: DevEnvironment): void {
  const ownLibrary = outputPath(project.targetDir, "lib");
  const directories = searchPath.libraries.map(({ directory }) => directory).filter((path) => path !== ownLibrary);
  const fingerprint = hashFields(compiler.identity, directories.sort());
  const stateFile = statePath(project.targetDir, "editor.json");
  if (readState(stateFile, editorStateFormat) === fingerprint) return;
  remove(editorOutput(project));
  writeState(stateFile, editorStateFormat, fingerprint);
}
