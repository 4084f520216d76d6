/**
 * Runs the `[scripts]` of a manifest. Nothing is built, and the project is resolved only if it has external
 * dependencies.
 */
import type { ExternalDirectories } from "../../build/request";
import { ElbaError, unlessInvalid } from "../../core/errors";
import { verbs } from "../../core/events";
import { quoteWord } from "../../core/shell";
import { didYouMean } from "../../core/suggest";
import { namedCollection } from "../../manifest/named-collection";
import type { Project } from "../../manifest/project";
import { withExternalVariables } from "../../session/external/environment";
import { openProject } from "../../session/manifests";
import { scriptEnvironment } from "../../session/script-environment";
import type { ProjectOptions, Session } from "../../session/session";
import type { Environment } from "../../system/process/environment";
import { runAttached, shellCommand } from "../../system/process/process";

export interface ScriptOptions extends ProjectOptions {
  readonly name: string;
  readonly args?: readonly string[];
}

/** Without a limit, scripts that call each other in a loop would fill the machine with processes. */
const maxDepth = 16;

export function listScripts(session: Session, options: ProjectOptions = {}): ReadonlyMap<string, string> {
  return openProject(session, options).package.scripts;
}

/** Returns a hint for a user who wrote a script's name where it is not looked for, or none if there is no such script. */
export function scriptHints(session: Session, name: string): string[] {
  const scripts = unlessInvalid(() => listScripts({ ...session, report: () => undefined }));
  return scripts?.has(name) ? [`\`elba script ${quoteWord(name)}\` runs the entry of \`[scripts]\``] : [];
}

/** Runs a script in the package's directory, and returns its exit status. */
export async function runScript(session: Session, options: ScriptOptions): Promise<number> {
  const { report, signal } = session;
  const { name, args = [] } = options;
  const project = openProject(session, options);
  const { scripts, root, manifestPath } = project.package;
  const script = scripts.get(name);
  if (script === undefined) {
    const names = [...scripts.keys()].map((known) => `\`${known}\``).join(", ");
    const choices = scripts.size > 0 ? `the scripts are ${names}` : "add it under `[scripts]` in `elba.toml`";
    throw new ElbaError(`there is no script \`${name}\``, {
      place: { file: manifestPath },
      hints: [...didYouMean(name, scripts.keys()), choices],
    });
  }
  const depth = Number(session.env.ELBA_SCRIPT_DEPTH) || 0;
  if (depth >= maxDepth) {
    throw new ElbaError(`scripts have called each other ${depth} levels deep, most lately \`${name}\``, {
      place: { file: manifestPath },
      hints: ["look for a script that calls itself, directly or through another"],
    });
  }
  const directories = await installExternals(session, project, options);
  const compilerVariables = await findCompilerVariables(session, project, options);
  const env = {
    ...scriptEnvironment(withExternalVariables({ ...session.env, ...compilerVariables }, directories), manifestPath),
    ELBA_SCRIPT_DEPTH: String(depth + 1),
  };
  report({ type: "status", verb: verbs.running, subject: `script \`${name}\`` });
  return runAttached(...shellCommand(script, args), {
    cwd: root,
    env,
    signal,
    report,
    subject: `the script \`${name}\``,
  });
}

/** Makes the script's `idris2` the project's compiler. A script may need none, so a missing one is only a warning. */
async function findCompilerVariables(
  session: Session,
  project: Project,
  options: ProjectOptions,
): Promise<Environment> {
  const { package: pkg } = project;
  const { compiler, compilers, toolchain } = session.settings;
  const choices = [
    compiler,
    compilers.idris1,
    compilers.idris2,
    toolchain,
    pkg.langversion,
    namedCollection(project, session),
  ];
  if (choices.every((choice) => choice === undefined) || session.env.ELBA_MANIFEST === pkg.manifestPath) return {};
  const { builtinVariables, compilerFor } = await import("../../session/compiler");
  try {
    const { variables } = builtinVariables(session, await compilerFor(session, pkg, undefined, options));
    return Object.fromEntries(Object.entries(variables).filter(([name]) => /^(PATH|CHEZ)$/i.test(name)));
  } catch (error) {
    if (session.signal.aborted || !(error instanceof ElbaError)) throw error;
    session.report({ type: "warning", message: `the script runs without the project's compiler: ${error.message}` });
    return {};
  }
}

async function installExternals(
  session: Session,
  project: Project,
  options: ProjectOptions,
): Promise<ExternalDirectories | undefined> {
  const { supplies, manifestPath } = project.package;
  // If a hook of this project calls the script, they are installed already, and the hook's build holds the target lock.
  const isNested = session.env.ELBA_MANIFEST === manifestPath;
  if (supplies === undefined || isNested) return undefined;
  const { externalDependenciesForScript } = await import("../../session/external/for-script");
  return externalDependenciesForScript(session, project, options);
}
