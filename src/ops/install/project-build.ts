/** Builds the user's project for `install` and `export`, which copy its output to somewhere else. */
import { dirname, join } from "node:path";
import { statePath, withTargetLock } from "../../build/layout";
import { rebuildInHomeIfNeeded } from "../../build/packages/home";
import type { BuildResult } from "../../build/request";
import { openCache } from "../../session/cache-lock";
import type { BuildOptions } from "../../session/options";
import { homesDirectory } from "../../session/run-build";
import type { Session } from "../../session/session";
import { walkFiles } from "../../system/fs/walk";
import { hashFields } from "../../system/hash";
import { buildProject, type BuiltProject } from "../build/build-project";

/** Returns the files that `install` would copy: those of the programs, or else those of the libraries. */
export function filesToInstall({ programs, searchPath }: BuildResult): string[] {
  if (programs.length > 0) return programs.flatMap(({ path, files }) => files.map((file) => join(dirname(path), file)));
  return searchPath.libraries.flatMap(({ directory }) => walkFiles(directory).map((file) => join(directory, file)));
}

/**
 * No other build changes the output while `use` runs. What is going to be installed must not need `target/`, so it is
 * built again in a home if it holds a path there.
 */
export async function withBuiltProject<T>(
  session: Session,
  given: BuildOptions,
  use: (built: BuiltProject) => Promise<T> | T,
): Promise<T> {
  const finish = (built: BuiltProject): Promise<T> =>
    withTargetLock(built.project.targetDir, session, () => use(built));
  // What leaves the project is what a clean build makes.
  const options = { ...given, keepImporters: false };
  const built = await buildProject(session, options);
  if (options.installs !== true) return finish(built);
  const { package: pkg, targetDir } = built.project;
  const key = hashFields(pkg.manifestPath, options.bins);
  const first = { files: filesToInstall(built), fleeting: [statePath(targetDir, "packages")] };
  const rebuilt = rebuildInHomeIfNeeded(
    { ...session, ...first, cache: openCache(session), homes: homesDirectory(session), name: pkg.name, key },
    async (home) => finish(await buildProject(session, { ...options, targetDir: home })),
  );
  return rebuilt ?? finish(built);
}
