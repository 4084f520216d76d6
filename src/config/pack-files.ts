/** Finds the `pack.toml` files that belong to the user and apply to every project. */
import { isAbsolute, join } from "node:path";
import { isFile } from "../system/fs/files";
import type { Environment } from "../system/process/environment";
import { homeDirectory } from "./locations";

/**
 * pack keeps the user's settings in its configuration directory, and the collection that `pack switch` chose in its
 * state directory. Older versions keep both in one file below `PACK_DIR`. Returns the files to read, the one
 * that wins first, and the paths that this choice depends on.
 */
export function globalPackFiles(env: Environment): { files: string[]; inputs: string[] } {
  const home = homeDirectory(env);
  const directoryIn = (variable: string): string | undefined => {
    const path = env[variable];
    return path !== undefined && isAbsolute(path) ? path : undefined;
  };
  const user = directoryIn("PACK_USER_DIR") ?? join(directoryIn("XDG_CONFIG_HOME") ?? join(home, ".config"), "pack");
  const state =
    directoryIn("PACK_STATE_DIR") ?? join(directoryIn("XDG_STATE_HOME") ?? join(home, ".local", "state"), "pack");
  const current = [join(state, "pack.toml"), join(user, "pack.toml")];
  const older = join(directoryIn("PACK_DIR") ?? join(home, ".pack"), "user", "pack.toml");
  return { files: current.some(isFile) ? current : [older], inputs: [...current, older] };
}
