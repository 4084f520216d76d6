/**
 * Implements `exec` and `env`, which set up an environment in which a compiler finds the libraries that elba builds
 * with.
 */
import { join } from "node:path";
import { outputPath, statePath } from "../../build/layout";
import type { Project } from "../../manifest/project";
import { builtinVariables, compilerFor } from "../../session/compiler";
import { isInProject, namesProject } from "../../session/manifests";
import type { CompileOptions } from "../../session/options";
import type { Session } from "../../session/session";
import { isDirectory, readState, remove, writeState } from "../../system/fs/files";
import { withLock } from "../../system/fs/lock";
import { hashFields } from "../../system/hash";
import type { Environment } from "../../system/process/environment";
import { runAttached } from "../../system/process/process";
import { findCheckout } from "./checkout";
import { checkoutLibraries, type EditorLibraries, projectLibraries } from "./editor-libraries";
import { editorOutput } from "./ipkg-generate";
import { launcherFor, pathWithServer } from "./pack-launchers";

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

/** A view shows libraries to the compiler. Its `directory` holds the links and scripts that its `variables` name. */
interface View {
  readonly directory: string;
  readonly variables: Environment;
}

/** Runs a command in the working directory, attached to elba's terminal. Returns its exit status. */
export async function exec(session: Session, { command, args = [], ...options }: ExecOptions): Promise<number> {
  const view = await openView(session, options);
  const env = { ...session.env, ...variablesOf(session, view) };
  return runAttached(launcherFor(command, env, session.cwd, view.directory) ?? command, args, { ...session, env });
}

/** Builds the dependencies, and returns the variables to set. An undefined one has to be unset. */
export async function projectEnvironment(session: Session, options: EnvironmentOptions = {}): Promise<Environment> {
  return variablesOf(session, await openView(session, options));
}

function variablesOf({ env, cwd }: Session, { directory, variables }: View): Environment {
  return { ...variables, ...pathWithServer({ ...env, ...variables }, cwd, directory) };
}

async function openView(session: Session, options: EnvironmentOptions): Promise<View> {
  const { lib = false, anywhere = false, ...compileOptions } = options;
  const name = lib ? "editor-lib" : "editor";
  const checkout = namesProject(options) ? undefined : findCheckout(session, compileOptions, anywhere);
  if (checkout?.projects.some((project) => project !== checkout.main) === true) {
    const libraries = await checkoutLibraries(session, checkout, compileOptions, lib);
    if (libraries === undefined) return builtinView(session, options);
    return makeView(session, libraries, checkout.projects, `${name}-checkout`);
  }
  if (anywhere && !namesProject(options) && !isInProject(session)) return builtinView(session, options);
  const manifestPath = checkout?.main?.package.manifestPath ?? options.manifestPath;
  return makeView(session, await projectLibraries(session, { ...compileOptions, manifestPath }, lib), [], name);
}

/** An editor may be running with one selection of libraries, so each has a directory of its own, called `name`. */
function makeView(
  session: Session,
  libraries: EditorLibraries,
  others: readonly Project[],
  name: string,
): Promise<View> {
  const { report, signal } = session;
  const { project, compiler, searchPath } = libraries;
  warnOfColonInPath(session, libraries);
  const views = statePath(project.targetDir, "views");
  const directory = join(views, name);
  return withLock(join(views, "lock"), { report, signal, subject: views }, () => {
    const withOutput = others.filter((other) => isDirectory(editorOutput(other)));
    for (const owner of new Set([project, ...withOutput])) discardOutdatedOutput(owner, libraries);
    return { directory, variables: compiler.variables({ ...searchPath, directory }) };
  });
}

async function builtinView(session: Session, options: EnvironmentOptions): Promise<View> {
  return builtinVariables(session, await compilerFor(session, { format: "ipkg" }, undefined, options));
}

function warnOfColonInPath({ report }: Session, { project, compiler }: EditorLibraries): void {
  const { root } = project.package;
  if (compiler.language !== "idris2" || process.platform === "win32" || !root.includes(":")) return;
  report({
    type: "warning",
    message: `the path \`${root}\` has a colon, at which Idris 2 cuts an absolute path short`,
    hints: ["if it does not find the package's files, give it relative paths or rename that directory"],
  });
}

/**
 * Removes the editor's output if the compiler or the libraries have changed. The compiler compares only modification
 * times, so it would keep modules that it compiled against the old ones.
 */
function discardOutdatedOutput(project: Project, { compiler, searchPath }: EditorLibraries): void {
  const ownLibrary = outputPath(project.targetDir, "lib");
  const directories = searchPath.libraries.map(({ directory }) => directory).filter((path) => path !== ownLibrary);
  const fingerprint = hashFields(compiler.identity, directories.sort());
  const stateFile = statePath(project.targetDir, "editor.json");
  if (readState(stateFile, editorStateFormat) === fingerprint) return;
  remove(editorOutput(project));
  writeState(stateFile, editorStateFormat, fingerprint);
}
