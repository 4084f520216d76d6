/**
 * Runs the `[scripts]` of a manifest. Nothing is built, and the project is resolved only if it has external
 * dependencies.
 */
import type { ExternalDirectories } from "../../build/request";
import { ElbaError, unlessInvalid } from "../../core/errors";
import { verbs } from "../../core/events";
import { quoteWord } from "../../core/shell";
import { didYouMean } from "../../core/suggest";
import type { Project } from "../../manifest/project";
import { withExternalVariables } from "../../session/external/environment";
import { openProject } from "../../session/manifests";
import { scriptEnvironment } from "../../session/script-environment";
import type { ProjectOptions, Session } from "../../session/session";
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
  const env = {
    ...scriptEnvironment(withExternalVariables(session.env, directories), manifestPath),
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
