/** Chooses and builds the binaries for `install` and `export`. */
import type { Program } from "../../build/request";
import { ElbaError } from "../../core/errors";
import type { Package } from "../../manifest/package";
import type { BuildOptions } from "../../session/options";
import type { Session } from "../../session/session";
import { programNames, requireKnownTargets } from "../../session/targets";
import { withBuiltProject } from "./project-build";

/**
 * Checks the `wanted` names and returns them. If there are none, it returns the names of all the package's binaries.
 */
export function chooseBinaries(
  pkg: Package,
  wanted: readonly string[] = [],
  libraryHints: readonly string[] = [],
): string[] {
  const known = programNames(pkg, "bin");
  if (known.length === 0) {
    throw new ElbaError(`\`${pkg.name}\` has no binary`, {
      place: { file: pkg.manifestPath },
      hints:
        pkg.library === undefined || libraryHints.length === 0
          ? ["declare one under `[[targets.bin]]`, or with `main` and `executable` in an `.ipkg`"]
          : libraryHints,
    });
  }
  requireKnownTargets(pkg, "bin", wanted, known);
  return wanted.length === 0 ? known : [...new Set(wanted)];
}

/** Builds binaries of the user's project. No other build changes their files while `use` runs. */
export function withProjectPrograms<T>(
  session: Session,
  names: readonly string[],
  options: BuildOptions,
  use: (programs: readonly Program[]) => Promise<T> | T,
): Promise<T> {
  return withBuiltProject(session, { ...options, bins: names, profile: "release" }, ({ programs }) => use(programs));
}
