/** Asks git which files it tracks. An ignore rule has no effect on those. */
import { spawnSync } from "node:child_process";
import { join, resolve } from "node:path";
import { ancestors, portableRelative, statIfExists } from "./fs/files";
import { type Environment, findExecutable } from "./process/environment";
import { invocation } from "./process/invocation";

export interface TrackedFiles {
  /** Tells whether git tracks an absolute path, something below it, or a link on the way to it. */
  has(path: string): boolean;
  /** The file that changes when git starts or stops tracking a path. */
  readonly indexFile: string;
}

/** Returns the top of the work tree that holds a directory, if there is one. */
export function workTreeOf(directory: string): string | undefined {
  return ancestors(directory).find((ancestor) => statIfExists(join(ancestor, ".git")) !== undefined);
}

/** Git gives its hooks these variables, which would make it answer for another repository. */
export function withoutRepositoryVariables(env: Environment): Environment {
  return { ...env, GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_COMMON_DIR: undefined, GIT_INDEX_FILE: undefined };
}

/**
 * Lists the tracked files below a directory, with those of submodules. Returns undefined if git cannot tell, because it
 * is not installed or does not accept the repository.
 */
export function trackedFiles(directory: string, env: Environment): TrackedFiles | undefined {
  const executable = findExecutable("git", env, directory);
  if (executable === undefined) return undefined;
  const git = (...args: string[]): string | undefined => {
    const options = { cwd: directory, env: withoutRepositoryVariables(env), maxBuffer: Infinity };
    // A file system monitor is a command from the repository's settings, and reading the index does not need it.
    const { status, stdout } = spawnSync(...invocation(executable, ["-c", "core.fsmonitor=", ...args], options));
    return status === 0 ? stdout.toString() : undefined;
  };
  const listing = git("ls-files", "-z", "--cached", "--recurse-submodules");
  const index = git("rev-parse", "--git-path", "index");
  if (listing === undefined || index === undefined) return undefined;

  const files = new Set(listing.normalize().split("\0"));
  const withDirectories = new Set([...files].flatMap(prefixesOf));
  return {
    indexFile: resolve(directory, index.trimEnd()),
    has(absolute) {
      const path = portableRelative(directory, absolute).normalize();
      return withDirectories.has(path) || prefixesOf(path).some((prefix) => files.has(prefix));
    },
  };
}

/** The prefixes of `a/b` are `a` and `a/b`. */
function prefixesOf(path: string): string[] {
  return path.split("/").map((_, last, parts) => parts.slice(0, last + 1).join("/"));
}
