/**
 * Makes the writable copy in which a fetched package with hooks is built. Hooks often write into their package, even
 * over its sources, and the sources in the cache must not change.
 */
import { realpathSync } from "node:fs";
import { join, relative } from "node:path";
import type { Package } from "../../manifest/package";
import { copyRecursively } from "../../system/fs/copy";

/**
 * Copies `tree`, which contains the package, to `copy`, and returns the package with its paths moved there. The whole
 * tree is copied because a hook may use other parts of the package's repository.
 */
export function writableCopy(pkg: Package, tree: string, copy: string): Package {
  copyRecursively(realpathSync(tree), copy, { writable: true });
  const moved = (path: string): string => join(copy, relative(tree, path));
  return {
    ...pkg,
    root: moved(pkg.root),
    copiedFrom: pkg.root,
    manifestPath: moved(pkg.manifestPath),
    library: pkg.library && { ...pkg.library, sourceRoot: moved(pkg.library.sourceRoot) },
    dataDir: pkg.dataDir && moved(pkg.dataDir),
    buildDir: pkg.buildDir && moved(pkg.buildDir),
    outputDir: pkg.outputDir && moved(pkg.outputDir),
    programs: pkg.programs.map((program) => ({ ...program, path: moved(program.path) })),
  };
}

/** Returns the path to show in a message for a file of a package. The copy is deleted before the user can open it. */
export function originalPath({ root, copiedFrom, script }: Package, file: string): string {
  if (file === script?.copy) return script.original;
  return copiedFrom === undefined ? file : join(copiedFrom, relative(root, file));
}
