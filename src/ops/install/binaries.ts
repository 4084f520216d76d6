/** The binaries that `install` and `export` take out of a package. */
import { withTargetLock } from "../../build/layout";
import type { Program } from "../../build/request";
import { ElbaError } from "../../core/errors";
import { didYouMean } from "../../core/suggest";
import type { Package } from "../../manifest/package";
import type { CompileOptions } from "../../session/options";
import type { Session } from "../../session/session";
import { buildProject } from "../build/build-project";

/** Checks the names, and gives all of the package's where there are none. */
export function chooseBinaries(pkg: Package, wanted: readonly string[] = []): string[] {
  const known = pkg.programs.filter(({ kind }) => kind === "bin").map(({ name }) => name);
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
  const unknown = wanted.find((name) => !known.includes(name));
  if (unknown === undefined) return wanted.length === 0 ? known : [...new Set(wanted)];
  throw new ElbaError(`\`${pkg.name}\` has no binary called \`${unknown}\``, {
    notes: [`it has ${known.map((name) => `\`${name}\``).join(", ")}`],
    hints: didYouMean(unknown, known),
  });
}

/** Builds binaries of the user's project. No other build changes their files while `use` runs. */
export async function withProjectPrograms<T>(
  session: Session,
  names: readonly string[],
  options: CompileOptions,
  use: (programs: readonly Program[]) => Promise<T> | T,
): Promise<T> {
  const { programs, project } = await buildProject(session, { ...options, bins: names });
  const { targetDir } = project;
  return withTargetLock(targetDir, session, () => use(programs));
}
