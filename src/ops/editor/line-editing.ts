/** Gives the REPL of Idris 2 history and arrow keys, which it lacks, by running it under `rlwrap`. */
import { join } from "node:path";
import type { Session } from "../../session/session";
import { isPermissionError, isReadOnly, makeDirectory } from "../../system/fs/files";
import { findExecutable } from "../../system/process/environment";

/** Returns the command under `rlwrap`, or as it is if that is not installed or the terminal edits lines itself. */
export function withLineEditing(session: Session, command: string, args: readonly string[]): [string, string[]] {
  const { env, cwd } = session;
  const isPlainTerminal = (env.TERM ?? "dumb") !== "dumb" && env.INSIDE_EMACS === undefined;
  const rlwrap = isPlainTerminal ? findExecutable("rlwrap", env, cwd) : undefined;
  const history = rlwrap && historyFile(session);
  if (rlwrap === undefined || history === undefined) return [command, [...args]];
  return [rlwrap, ["--ansi-colour-aware", "--no-warnings", "--history-filename", history, command, ...args]];
}

/** `rlwrap` refuses to start if it cannot write its history. */
function historyFile({ settings }: Session): string | undefined {
  try {
    const directory = makeDirectory(settings.directories.data);
    const file = join(directory, "repl-history");
    return isReadOnly(directory) || isReadOnly(file) ? undefined : file;
  } catch (error) {
    if (isPermissionError(error)) return undefined;
    throw error;
  }
}
