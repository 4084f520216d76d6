/**
 * Implements `run FILE`, for a script that has no project. Its program is kept in the cache, and nothing is written
 * beside the script. While the stamp of its last build is valid, this file starts that program and loads nothing more.
 */
import { resolve } from "node:path";
import { Stamp } from "../../../build/fingerprint/stamp";
import type { Program } from "../../../build/request";
import { programCommand } from "../../../session/backends";
import type { CompileOptions } from "../../../session/options";
import type { Session } from "../../../session/session";
import { runAttached } from "../../../system/process/process";
import { hashVariables, stampKey, type StampedVariables, variablesAreUnchanged } from "../build";
import { programOptions } from "../run";

export interface ScriptOptions extends CompileOptions {
  readonly file: string;
  readonly args?: readonly string[];
}

interface StoredScript extends StampedVariables {
  readonly program: Program;
}

/** Builds a script if need be, and runs it attached to elba's terminal. Returns its exit status. */
export async function runSingleFile(session: Session, { args = [], ...options }: ScriptOptions): Promise<number> {
  const program = await findProgram(session, { ...options, file: resolve(session.cwd, options.file) });
  return runAttached(...programCommand(program, args), programOptions(session, program));
}

async function findProgram(session: Session, options: ScriptOptions): Promise<Program> {
  // A script is run from many directories, and only a path in `--with` can depend on which.
  const cwd = (options.with ?? []).length > 0 ? session.cwd : "";
  const stamp = new Stamp<StoredScript>(session.settings.directories.cache, stampKey({ ...session, cwd }, options));
  const stored = stamp.read();
  if (stored !== undefined && (await variablesAreUnchanged(session, stored))) return stored.program;

  const { buildScript } = await import("./build");
  const { program, tracker, entry } = await buildScript(session, options);
  if (tracker.settle()) {
    const variables = await hashVariables(session, [...tracker.variables]);
    stamp.write(tracker.observations, { program, variables }, [entry]);
  }
  return program;
}
