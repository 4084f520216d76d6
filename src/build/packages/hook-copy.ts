/** Real hooks write into their package, even over its sources, and the cache's sources must stay as they are. */
import { chmodSync, cpSync, statSync } from "node:fs";
import { join, relative } from "node:path";
import type { Package } from "../../manifest/package";
import { listDirectory } from "../../system/fs/files";

/** Copies the whole `tree` that holds the package, since a hook may reach for the rest of its repository. */
export function writableCopy(pkg: Package, tree: string, copy: string): Package {
  cpSync(tree, copy, { recursive: true, verbatimSymlinks: true });
  makeWritable(copy);
  const moved = (path: string): string => join(copy, relative(tree, path));
  return {
    ...pkg,
    root: moved(pkg.root),
    copiedFrom: pkg.root,
    manifestPath: moved(pkg.manifestPath),
    library: pkg.library && { ...pkg.library, sourceRoot: moved(pkg.library.sourceRoot) },
    dataDir: pkg.dataDir && moved(pkg.dataDir),
    programs: pkg.programs.map((program) => ({ ...program, path: moved(program.path) })),
  };
}

/** The path that a message gives for a file of a package. A copy is gone by the time that anybody reads it. */
export function originalPath({ root, copiedFrom }: Package, file: string): string {
  return copiedFrom === undefined ? file : join(copiedFrom, relative(root, file));
}

function makeWritable(path: string): void {
  const stats = statSync(path);
  chmodSync(path, stats.mode | 0o200);
  if (!stats.isDirectory()) return;
  for (const entry of listDirectory(path)) if (!entry.isSymbolicLink()) makeWritable(join(path, entry.name));
}
