/** The `[scripts]` of a manifest. Running one builds nothing, and resolves only if the package has supplies. */
import { ElbaError } from "../../core/errors";
import { verbs } from "../../core/events";
import { didYouMean } from "../../core/suggest";
import { withExternalVariables } from "../../session/external/environment";
import { readProject } from "../../session/manifests";
import { scriptEnvironment } from "../../session/script-environment";
import type { ProjectOptions, Session } from "../../session/session";
import { runAttached, shellCommand } from "../../system/process/process";

export interface ScriptOptions extends ProjectOptions {
  readonly name: string;
  readonly args?: readonly string[];
}

/** Scripts that call each other without end would otherwise fill the machine with processes. */
const deepestNesting = 16;

export function listScripts(session: Session, options: ProjectOptions = {}): ReadonlyMap<string, string> {
  return readProject(session, options).package.scripts;
}

/** Gives the script's exit status. */
export async function runScript(session: Session, options: ScriptOptions): Promise<number> {
  const { report, signal } = session;
  const { name, args = [] } = options;
  const project = readProject(session, options);
  const { scripts, root, manifestPath, supplies } = project.package;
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
  if (depth >= deepestNesting) {
    throw new ElbaError(`scripts have called each other ${depth} levels deep, most lately \`${name}\``, {
      place: { file: manifestPath },
      hints: ["look for a script that calls itself, directly or through another"],
    });
  }
  // A hook that calls a script has them already, and its build holds the lock on them.
  const isSupplied = supplies === undefined || session.env.ELBA_MANIFEST === manifestPath;
  const directories = isSupplied
    ? undefined
    : await (
        await import("../../session/external/for-script")
      ).externalDependenciesForScript(session, project, options);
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
