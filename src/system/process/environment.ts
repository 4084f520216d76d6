import { accessSync, constants, statSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import { aliasOf } from "../fs/path-alias";

export type Environment = Readonly<Record<string, string | undefined>>;

/** The folders of a variable such as `PATH`. */
export function splitPathList(list: string | undefined): string[] {
  return (list ?? "").split(delimiter).filter((folder) => folder !== "");
}

/** A directory with the delimiter in its path goes in under another name. */
export function joinPathList(folders: readonly string[]): string {
  const listable = (folder: string): string => (folder.includes(delimiter) ? aliasOf(resolve(folder)) : folder);
  return [...new Set(folders.map(listable))].join(delimiter);
}

export function searchPath(env: Environment): string[] {
  return splitPathList(env.PATH ?? env.Path);
}

/** Every file that running `command` could mean, in the order that a shell tries them. */
export function executableCandidates(command: string, env: Environment, cwd: string): string[] {
  const folders = /[\\/]/.test(command) ? [cwd] : searchPath(env);
  const extensions = process.platform === "win32" ? [...splitPathList(env.PATHEXT ?? ".EXE;.CMD;.BAT"), ""] : [""];
  return folders.flatMap((folder) => extensions.map((extension) => resolve(cwd, folder, command + extension)));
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
