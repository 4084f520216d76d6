/** Reads and writes search paths such as `PATH`, and finds executables on them. */
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { aliasOf } from "../fs/path-alias";

export type Environment = Readonly<Record<string, string | undefined>>;

/** Windows can start files with these extensions. Any other in `PATHEXT` stands for a document that a program opens. */
const programExtension = /\.(?:com|exe|bat|cmd)$/i;

/** Looks a variable up as Windows does, whatever the case of its letters. */
export function windowsVariable(env: Environment, name: string): string | undefined {
  const wanted = name.toUpperCase();
  return env[wanted] ?? Object.entries(env).find(([key]) => key.toUpperCase() === wanted)?.[1];
}

/** Returns the path of one of the programs of Windows, for which no file of a project must be taken. */
export function systemProgram(name: string): string {
  return join(process.env.SystemRoot ?? "C:\\Windows", "System32", name);
}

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
  if (process.platform !== "win32") return splitPathList(env.PATH);
  return splitPathList(windowsVariable(env, "PATH")).map((directory) => directory.replaceAll('"', ""));
}

/** Lists every file that `command` could refer to, in the order in which a shell tries them. */
export function executableCandidates(command: string, env: Environment, cwd: string): string[] {
  const directories = /[\\/]/.test(command) ? [cwd] : searchPath(env);
  const extensions = process.platform === "win32" ? windowsExtensions(command, env) : [""];
  return directories.flatMap((directory) =>
    extensions.map((extension) => resolve(cwd, directory, command + extension)),
  );
}

/** A file without an extension is never tried. Idris 2 and npm put a shell script of that name beside a batch file. */
function windowsExtensions(command: string, env: Environment): string[] {
  if (programExtension.test(command)) return [""];
  const listed = (windowsVariable(env, "PATHEXT") ?? ".com;.exe;.bat;.cmd").toLowerCase().split(";");
  return listed.filter((extension) => programExtension.test(extension));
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

/** Returns the file that runs when an absolute path is given as a command. On Windows it has an extension. */
export function executableAt(path: string): string | undefined {
  return findExecutable(path, {}, path);
}
