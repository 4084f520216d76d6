/** Locates the directory of installed programs, and tells whether a shell would find the commands in it. */
import { realpathSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Session } from "../session/session";
import { searchPath } from "../system/process/environment";
import { ProgramsDirectory } from "./programs-directory";

export interface RootOption {
  /** Uses `bin` in this directory instead of the `directories.bin` setting. */
  readonly root?: string;
}

export function programsDirectory({ cwd, settings }: Session, { root }: RootOption): ProgramsDirectory {
  return new ProgramsDirectory(root === undefined ? settings.directories.bin : join(resolve(cwd, root), "bin"));
}

export function isOnPath({ env, cwd }: Session, directory: string): boolean {
  const wanted = followLinks(directory);
  return searchPath(env).some((entry) => followLinks(resolve(cwd, entry)) === wanted);
}

/** Returns the real path, or the path itself if it cannot be followed. */
function followLinks(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}
