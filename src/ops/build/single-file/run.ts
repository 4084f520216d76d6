/**
 * Implements `run FILE`. The script's program is kept in the cache, and nothing is written beside the script. While the
 * stamp of its last build is valid, this file starts that program and loads nothing more.
 */
import { resolve } from "node:path";
import type { Program } from "../../../build/request";
import type { CompileOptions } from "../../../session/options";
import type { Session } from "../../../session/session";
import { runProgram } from "../run";
import { withStamp } from "../stamped";

export interface ScriptOptions extends CompileOptions {
  readonly file: string;
  readonly args?: readonly string[];
}

/** Builds a script if need be, and runs it attached to elba's terminal. Returns its exit status. */
export async function runSingleFile(session: Session, { args = [], ...options }: ScriptOptions): Promise<number> {
  const program = await findProgram(session, { ...options, file: resolve(session.cwd, options.file) });
  return runProgram(session, program, args);
}

async function findProgram(session: Session, options: ScriptOptions): Promise<Program> {
  // A script is run from many directories, and only a path in `--with` can depend on which.
  const cwd = (options.with ?? []).length > 0 ? session.cwd : "";
  const { result } = await withStamp({ ...session, cwd }, options, async () => {
    const { buildScript } = await import("./build");
    const { program, tracker, entry } = await buildScript(session, options);
    return { result: program, tracker, cacheEntries: [entry], isRepeatable: true };
  });
  return result;
}
