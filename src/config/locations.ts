/** Says where the settings files are, and where elba's own directories are by default. */
import type EnvPaths from "env-paths";
import { realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { homedir, userInfo } from "node:os";
import { isAbsolute, join, relative, resolve } from "node:path";
import { ancestors, isInside, unlessMissing } from "../system/fs/files";
import type { Environment } from "../system/process/environment";

export interface SettingsRequest {
  readonly cwd: string;
  readonly env: Environment;
  /** The search for settings files starts in this directory, which defaults to `cwd`. */
  readonly directory?: string;
}

export interface SettingsFile {
  readonly path: string;
  /** Relative paths in the file start from this directory. */
  readonly base: string;
}

const xdgDefaults = { cache: ".cache", config: ".config", data: ".local/share" };

/** This is the home of a user who has none. By convention it never exists, so only writing to it fails. */
export const missingHome = "/nonexistent";

export function homeDirectory(env: Environment): string {
  const given = process.platform === "win32" ? env.USERPROFILE : env.HOME;
  return resolve(given === undefined || given === "" ? systemHome() : given);
}

/** Asks the system for the home. In a container the user may have no entry in the list of users. */
function systemHome(): string {
  try {
    return homedir() || userInfo().homedir || missingHome;
  } catch {
    return missingHome;
  }
}

/** Returns a default directory. An XDG variable applies on every system, unless it is relative and so invalid. */
export function platformDirectory(kind: keyof typeof xdgDefaults, env: Environment): string {
  const given = env[`XDG_${kind.toUpperCase()}_HOME`];
  if (given !== undefined && isAbsolute(given)) return join(given, "elba");
  const home = homeDirectory(env);
  if (process.platform !== "darwin" && process.platform !== "win32") return join(home, xdgDefaults[kind], "elba");
  // env-paths asks for the home as it loads, and throws if there is none.
  if (systemHome() === missingHome) return join(home, xdgDefaults[kind], "elba");
  const envPaths = createRequire(__filename)("env-paths") as typeof EnvPaths;
  // env-paths knows only the home of this process, and `env` may name another.
  const native = envPaths("elba", { suffix: "" })[kind];
  return isInside(homedir(), native) ? join(home, relative(homedir(), native)) : native;
}

/**
 * Lists the settings files from the highest priority to the lowest. The file in the home directory comes last, even if
 * the home is an ancestor of `directory`.
 */
export function settingsFiles({ cwd, env, directory = cwd }: SettingsRequest): SettingsFile[] {
  const home = homeDirectory(env);
  const homes = [home, unlessMissing(() => realpathSync.native(home))];
  const inDirectory = (base: string) => ({ path: join(base, ".elba", "config"), base });
  const platform = platformDirectory("config", env);
  const enclosing = ancestors(resolve(directory)).filter((ancestor) => !homes.includes(ancestor));
  return [...enclosing.map(inDirectory), { path: join(platform, "config"), base: platform }, inDirectory(home)];
}
