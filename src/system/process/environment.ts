/** Reads and writes search paths such as `PATH`, and finds executables on them. */
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import { aliasOf } from "../fs/path-alias";

export type Environment = Readonly<Record<string, string | undefined>>;

/** Returns the directories in a variable such as `PATH`. */
export function splitPathList(list: string | undefined): string[] {
  return (list ?? "").split(delimiter).filter((directory) => directory !== "");
}

/** Joins directories into a search path. A directory whose path contains the delimiter is replaced by an alias. */
export function joinPathList(directories: readonly string[]): string {
  const listable = (directory: string): string =>
    directory.includes(delimiter) ? aliasOf(resolve(directory)) : directory;
  return [...new Set(directories.map(listable))].join(delimiter);
}

export function searchPath(env: Environment): string[] {
  return splitPathList(env.PATH ?? env.Path);
}

/** Lists every file that `command` could refer to, in the order in which a shell tries them. */
export function executableCandidates(command: string, env: Environment, cwd: string): string[] {
  const directories = /[\\/]/.test(command) ? [cwd] : searchPath(env);
  const extensions = process.platform === "win32" ? [...splitPathList(env.PATHEXT ?? ".EXE;.CMD;.BAT"), ""] : [""];
  return directories.flatMap((directory) =>
    extensions.map((extension) => resolve(cwd, directory, command + extension)),
  );
}

export function isExecutable(path: string): boolean {
  try {
    if (statSync(path, { throwIfNoEntry: false })?.isFile() !== true) return false;
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

export function findExecutable(command: string, env: Environment, cwd: string): string | undefined {
  return executableCandidates(command, env, cwd).find(isExecutable);
}
