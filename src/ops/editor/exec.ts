/** `exec` and `env`: the environment in which a compiler finds the very libraries that elba builds with. */
import { join } from "node:path";
import { outputPath, statePath } from "../../build/layout";
import { hookCommands } from "../../build/packages/package-build";
import type { LibraryDirectory } from "../../compilers/compiler";
import { ipkgName } from "../../core/names";
import { answersTo } from "../../manifest/read";
import { compilerFor } from "../../session/compiler";
import { nearestManifests } from "../../session/manifests";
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
  /** Offer the project's own library too, as is done unasked where its tests or programs have sources elsewhere. */
  readonly lib?: boolean;
  /** Outside any project, give the compiler's own libraries. */
  readonly anywhere?: boolean;
}

export interface ExecOptions extends EnvironmentOptions {
  readonly command: string;
  readonly args?: readonly string[];
}

const format = 1;

/** Runs a command in the working directory, on elba's own terminal. Gives its exit status. */
export async function exec(session: Session, { command, args = [], ...options }: ExecOptions): Promise<number> {
  const variables = await projectEnvironment(session, options);
  return runAttached(command, args, { ...session, env: { ...session.env, ...variables } });
}

/** Builds the dependencies, and gives the variables to set. One with no value is to be unset. */
export async function projectEnvironment(session: Session, options: EnvironmentOptions = {}): Promise<Environment> {
  const { report, signal } = session;
  const { lib = false, anywhere = false, ...compileOptions } = options;
  if (anywhere && options.manifestPath === undefined && nearestManifests(session.cwd).length === 0) {
    const compiler = await compilerFor(session, { format: "ipkg" });
    const directory = join(session.settings.directories.cache, "meta", "views", hashFields(compiler.executable));
    return compiler.variables({ directory, libraries: [], installedLibraries: [] });
  }

  let environment = await withTestsIfPossible(session, compileOptions);
  if (lib || needsOwnLibrary(environment)) {
    const [extended, failure] = await addOwnLibrary(session, environment, { ...compileOptions, tests: [] });
    if (failure !== undefined) {
      const message = `files in other source directories may not find all of this package: ${failure.message}`;
      report({ type: "warning", message, hints: ["`elba check` shows why, and brings them up to date"] });
    }
    environment = extended;
  }
  const { project, compiler, searchPath } = environment;
  if (compiler.language === "idris2" && process.platform !== "win32" && project.package.root.includes(":")) {
    report({
      type: "warning",
      message: `the path \`${project.package.root}\` has a colon, at which Idris 2 cuts an absolute path short`,
      hints: ["if it does not find the package's files, give it relative paths or rename that directory"],
    });
  }
  const libraries = [...searchPath.libraries, ...aliases(environment)];
  const views = statePath(project.targetDir, "views");
  return withLock(join(views, "lock"), { report, signal, subject: views }, () => {
    discardOutdatedOutput(environment);
    // An editor may be running on one searchPath, so another gets a directory of its own.
    return compiler.variables({ ...searchPath, libraries, directory: join(views, lib ? "editor-lib" : "editor") });
  });
}

/** What only the tests need must not keep an editor from the rest of the project. */
async function withTestsIfPossible(session: Session, options: CompileOptions): Promise<DevEnvironment> {
  try {
    return await buildDependencies(session, { ...options, tests: [] });
  } catch (error) {
    const failure = expectedFailure(session, error);
    // If this fails too the tests were not the cause, and all that there is to say has been said once.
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

/** A hand-written `.ipkg` may say `json` for `demo/json`, and the compiler looks for that very name. */
function aliases({ graph, searchPath }: DevEnvironment): LibraryDirectory[] {
  const owners = [graph.root, ...graph.suites].filter((owner) => owner.package.format === "ipkg");
  return owners.flatMap((owner) =>
    owner.package.dependencies.flatMap(({ name }) => {
      const meant = owner.dependencies.find((dependency) => answersTo(dependency.package.name, name));
      const library =
        meant && searchPath.libraries.find((candidate) => candidate.name === ipkgName(meant.package.name));
      return library === undefined || library.name === name ? [] : { ...library, name };
    }),
  );
}

/** The compiler goes by dates, so it would keep what it compiled against other versions of the libraries. */
function discardOutdatedOutput({ project, compiler, searchPath }: DevEnvironment): void {
  const others = searchPath.libraries.filter(({ directory }) => directory !== outputPath(project.targetDir, "lib"));
  const key = hashFields(compiler.identity, others.map(({ directory }) => directory).sort());
  const stateFile = statePath(project.targetDir, "editor.json");
  if (readState(stateFile, format) === key) return;
  remove(editorOutput(project));
  writeState(stateFile, format, key);
}
