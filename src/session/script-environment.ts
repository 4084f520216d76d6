/** Builds the environment for programs that may call elba again: scripts, hooks, tests and `elba-NAME` subcommands. */
import { dirname, join } from "node:path";
import { ElbaError } from "../core/errors";
import { ancestors, isFile } from "../system/fs/files";
import { type Environment, findExecutable, joinPathList, searchPath } from "../system/process/environment";

/** Returns the path of `bin/elba.js` in this copy of elba, whether it runs as the command or as the library. */
export function elbaProgram(): string {
  const candidates = ancestors(__dirname).map((directory) => join(directory, "bin", "elba.js"));
  const program = candidates.find(isFile);
  if (program !== undefined) return program;
  throw new ElbaError(`elba cannot find its own \`bin/elba.js\` above \`${__dirname}\``, {
    hints: ["install elba again"],
  });
}

/**
 * Returns an environment in which both `elba` and `$ELBA` run this copy of elba, whatever else is installed.
 * `ELBA_MANIFEST` is never inherited, since an outer elba may have been working on another project.
 */
export function scriptEnvironment(env: Environment, manifestPath: string | undefined): Environment {
  const program = elbaProgram();
  const launchers = join(dirname(program), "path");
  const hasNode = findExecutable("node", env, launchers) !== undefined;
  const directories = [launchers, ...searchPath(env)];
  if (!hasNode) directories.push(dirname(process.execPath));
  return {
    ...env,
    PATH: joinPathList(directories),
    ELBA: process.platform === "win32" ? join(launchers, "elba.cmd") : program,
    ELBA_NODE: process.execPath,
    ELBA_MANIFEST: manifestPath,
  };
}

/** Returns an environment in which `directory` is searched first for programs. */
export function prependToPath(env: Environment, directory: string): Environment {
  return { ...env, PATH: joinPathList([directory, ...searchPath(env)]) };
}
