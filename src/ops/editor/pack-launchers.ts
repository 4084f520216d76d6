/**
 * Lets a program that pack has installed see a project's libraries. pack starts such a program, as it does
 * `idris2-lsp`, through a script that replaces the compiler's search paths with pack's own. elba runs a copy of that
 * script without those lines, so pack still chooses the program.
 */
import { basename, dirname, join } from "node:path";
import { readScript } from "../../compilers/program-files";
import { prependToPath } from "../../session/script-environment";
import { isFile, isPermissionError, writeAtomically } from "../../system/fs/files";
import { hashFields } from "../../system/hash";
import { type Environment, findExecutable } from "../../system/process/environment";

export const languageServer = "idris2-lsp";

const replacesSearchPath = /^[ \t]*export IDRIS2_(?:PACKAGE_PATH|LIBS|DATA)="?\$\(.* (?:package|libs|data)-path\)"?$/gm;

/** Returns the text of pack's launcher without the lines that replace the search paths, or undefined if it has none. */
export function withoutPackPaths(path: string): string | undefined {
  const script = unlessUnreadable(() => readScript(path));
  const changed = script?.replace(replacesSearchPath, "");
  return changed === script ? undefined : changed;
}

/** Returns the path of a copy in `directory` to run in place of `command`, or undefined if it needs none. */
export function launcherFor(command: string, env: Environment, cwd: string, directory: string): string | undefined {
  const path = findExecutable(command, env, cwd);
  const script = path === undefined ? undefined : withoutPackPaths(path);
  if (script === undefined) return undefined;
  const copy = join(directory, "launchers", hashFields(command, script), basename(command));
  if (!isFile(copy)) writeAtomically(copy, script, 0o755);
  return copy;
}

/** Returns a PATH on which an editor finds the copy of the server's launcher, or nothing if there is no such copy. */
export function pathWithServer(env: Environment, cwd: string, directory: string): Environment {
  const copy = launcherFor(languageServer, env, cwd, directory);
  return copy === undefined ? {} : { PATH: prependToPath(env, dirname(copy)).PATH };
}

/** A program may be executable without being readable. */
function unlessUnreadable(read: () => string | undefined): string | undefined {
  try {
    return read();
  } catch (error) {
    if (isPermissionError(error)) return undefined;
    throw error;
  }
}
