import { dirname, join } from "node:path";
import { ElbaError } from "../core/errors";
import { ancestors, isFile } from "../system/fs/files";
import { type Environment, findExecutable, joinPathList, searchPath } from "../system/process/environment";

/** The `bin/elba.js` of this copy of elba, whether it runs as the command or as the library. */
export function elbaProgram(): string {
  const candidates = ancestors(__dirname).map((directory) => join(directory, "bin", "elba.js"));
  const program = candidates.find(isFile);
  if (program !== undefined) return program;
  throw new ElbaError(`elba cannot find its own \`bin/elba.js\` above \`${__dirname}\``, {
    hints: ["install elba again"],
  });
}

/**
 * The environment of a script, a hook or an `elba-NAME` program. Both `elba` and `$ELBA` run this very elba there,
 * whatever else is installed. `ELBA_MANIFEST` is never inherited, since an outer elba may have had another project.
 */
export function scriptEnvironment(env: Environment, manifestPath: string | undefined): Environment {
  const program = elbaProgram();
  const launchers = join(dirname(program), "path");
  const hasNode = findExecutable("node", env, launchers) !== undefined;
  const directories = [launchers, ...searchPath(env), ...(hasNode ? [] : [dirname(process.execPath)])];
  return {
    ...env,
    [env.PATH === undefined && env.Path !== undefined ? "Path" : "PATH"]: joinPathList(directories),
    ELBA: program,
    ELBA_NODE: process.execPath,
    ELBA_MANIFEST: manifestPath,
  };
}
