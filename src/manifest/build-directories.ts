/** Says where the compiler's own `--build` would write for a package. Hooks and elaborator scripts rely on that. */
import { join } from "node:path";
import type { Package } from "./package";

export interface BuildDirectories {
  /** The `builddir` of an `.ipkg`. */
  readonly build: string;
  /** The directory of the compiled modules. */
  readonly modules: string;
  /** The `outputdir` of an `.ipkg`, which holds its program. */
  readonly output: string;
}

export function buildDirectoriesOf({ root, buildDir, outputDir }: Package): BuildDirectories {
  const build = buildDir ?? join(root, "build");
  return { build, modules: join(build, "ttc"), output: outputDir ?? join(build, "exec") };
}

/** Lists what the Scheme backends make for the program at `path`. */
export function linkedPaths(path: string): string[] {
  return [path, `${path}_app`, ...(process.platform === "win32" ? [`${path}.cmd`] : [])];
}

/** Lists the files and directories that the compiler would make, which are never inputs of a build. */
export function compilerOutputsOf(pkg: Package): string[] {
  const { build, modules, output } = buildDirectoriesOf(pkg);
  const programs = pkg.programs.flatMap(({ name }) => linkedPaths(join(output, name)));
  return [modules, join(build, "exec"), join(build, "docs"), ...programs];
}
