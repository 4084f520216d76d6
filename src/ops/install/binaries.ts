/** Chooses and builds the binaries for `install` and `export`. */
import { dirname, join } from "node:path";
import { statePath, withTargetLock } from "../../build/layout";
import { holdsPath, withHome } from "../../build/packages/home";
import type { Program } from "../../build/request";
import { temporaryPathStarts } from "../../cache/temporary";
import { ElbaError } from "../../core/errors";
import type { Package } from "../../manifest/package";
import { openCache } from "../../session/cache-lock";
import type { BuildOptions } from "../../session/options";
import { homesDirectory } from "../../session/run-build";
import type { Session } from "../../session/session";
import { programNames, requireKnownTargets } from "../../session/targets";
import { hashFields } from "../../system/hash";
import { buildProject, type BuiltProject } from "../build/build-project";

/**
 * Checks the `wanted` names and returns them. If there are none, it returns the names of all the package's binaries.
 */
export function chooseBinaries(pkg: Package, wanted: readonly string[] = []): string[] {
  const known = programNames(pkg, "bin");
  if (known.length === 0) {
    throw new ElbaError(`\`${pkg.name}\` has no binary`, {
      place: { file: pkg.manifestPath },
      hints:
        pkg.library === undefined
          ? ["declare one under `[[targets.bin]]`, or with `main` and `executable` in an `.ipkg`"]
          : [
              `it is a library: \`elba add ${pkg.name}\` makes it a dependency of a project`,
              "`elba install --lib` gives it to the compiler, for use without elba",
            ],
    });
  }
  requireKnownTargets(pkg, "bin", wanted, known);
  return wanted.length === 0 ? known : [...new Set(wanted)];
}

/** Returns the paths of all the files that the programs need. */
export function filesOf(programs: readonly Program[]): string[] {
  return programs.flatMap(({ path, files }) => files.map((file) => join(dirname(path), file)));
}

/**
 * Builds binaries of the user's project. No other build changes their files while `use` runs. Programs that are going
 * to be installed must not need `target/`, so they are built again in a home if they hold a path in it.
 */
export async function withProjectPrograms<T>(
  session: Session,
  names: readonly string[],
  options: BuildOptions,
  use: (programs: readonly Program[]) => Promise<T> | T,
): Promise<T> {
  const build = (targetDir: string | undefined): Promise<BuiltProject> =>
    buildProject(session, { ...options, targetDir, bins: names, profile: "release" });
  const finish = ({ programs, project }: BuiltProject): Promise<T> =>
    withTargetLock(project.targetDir, session, () => use(programs));
  const built = await build(options.targetDir);
  const { package: pkg, targetDir } = built.project;
  const fleeting = [statePath(targetDir, "packages"), ...temporaryPathStarts(openCache(session))];
  if (options.installs !== true || !holdsPath(filesOf(built.programs), fleeting)) return finish(built);

  const key = hashFields(pkg.manifestPath, names);
  return withHome({ ...session, homes: homesDirectory(session), name: pkg.name, key }, async (home) =>
    finish(await build(home)),
  );
}
