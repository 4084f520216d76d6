/** Finds pack's directories, and the `pack.toml` files that belong to the user and apply to every project. */
import { isAbsolute, join } from "node:path";
import { isFile } from "../system/fs/files";
import type { Environment } from "../system/process/environment";
import { homeDirectory } from "./locations";

export interface PackDirectories {
  /** Older versions of pack keep everything in this one directory. */
  readonly legacy: string;
  readonly user: string;
  readonly state: string;
  readonly cache: string;
}

/** These variables move pack's directories. */
export const packDirectoryVariables = [
  "PACK_DIR",
  "PACK_USER_DIR",
  "PACK_STATE_DIR",
  "PACK_CACHE_DIR",
  "XDG_CONFIG_HOME",
  "XDG_STATE_HOME",
  "XDG_CACHE_HOME",
] as const;

type DirectoryVariable = (typeof packDirectoryVariables)[number];

/** Finds the directories as pack does, which ignores a variable that is not an absolute path. */
export function packDirectories(env: Environment): PackDirectories {
  const home = homeDirectory(env);
  const directoryIn = (variable: DirectoryVariable): string | undefined => {
    const path = env[variable];
    return path !== undefined && isAbsolute(path) ? path : undefined;
  };
  const find = (own: DirectoryVariable, standard: DirectoryVariable, fallback: string): string =>
    directoryIn(own) ?? join(directoryIn(standard) ?? join(home, fallback), "pack");
  return {
    legacy: directoryIn("PACK_DIR") ?? join(home, ".pack"),
    user: find("PACK_USER_DIR", "XDG_CONFIG_HOME", ".config"),
    state: find("PACK_STATE_DIR", "XDG_STATE_HOME", ".local/state"),
    cache: find("PACK_CACHE_DIR", "XDG_CACHE_HOME", ".cache"),
  };
}

/**
 * pack keeps the user's settings in its configuration directory, and the collection that `pack switch` chose in its
 * state directory. Older versions keep both in one file below `PACK_DIR`. Returns the files to read, the one
 * that wins first, the paths that this choice depends on, and the directories of pack's collections.
 */
export function globalPackFiles(env: Environment): { files: string[]; inputs: string[]; databases: string[] } {
  const { legacy, user, state } = packDirectories(env);
  const current = [join(state, "pack.toml"), join(user, "pack.toml")];
  const older = join(legacy, "user", "pack.toml");
  const databases = [join(state, "db"), join(legacy, "db")];
  return { files: current.some(isFile) ? current : [older], inputs: [...current, older], databases };
}
