/** The files of a library directory that are not compiled modules: its description, shared objects, data and sources. */
import { readFileSync, readlinkSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Compiler } from "../../compilers/compiler";
import {
  copyAtomically,
  isInside,
  makeDirectory,
  portableRelative,
  remove,
  removeStaleFiles,
  unlessMissing,
  writeIfChanged,
} from "../../system/fs/files";
import { walkFiles } from "../../system/fs/walk";
import { hashFields, sha256 } from "../../system/hash";
import type { PackageFiles } from "../graph/package-files";

export type SupportFile = { readonly copy: string } | { readonly text: string } | { readonly link: string };

const sourceFile = /\.(l?idr|ipkg)$/;

/** What a package offers to the programs that use it, by its path in the library directory. */
export function packageSupportFiles(
  compiler: Compiler,
  files: PackageFiles,
  hasHooks: boolean,
): Map<string, SupportFile> {
  const { pkg, tracker } = files;
  const extras = new Map<string, SupportFile>();
  const addDirectory = (from: string, to: string, wanted: (path: string) => boolean = () => true): void => {
    const isWithheld = (path: string, isDirectory: boolean): boolean =>
      files.isHiddenFromCompiler(join(from, path), isDirectory);
    for (const path of tracker.walk(from, isWithheld).filter(wanted)) {
      tracker.observe(join(from, path));
      extras.set(`${to}/${path}`, { copy: join(from, path) });
    }
  };
  if (compiler.installs.supportFiles && pkg.library !== undefined) {
    const { sourceRoot } = pkg.library;
    const objects = pkg.native.objects.map((path) => join(sourceRoot, path));
    for (const file of [...files.support().paths.map((path) => join(pkg.root, path)), ...objects]) {
      if (isInside(sourceRoot, file) && tracker.observe(file)) {
        extras.set(portableRelative(sourceRoot, file), { copy: file });
      }
    }
  } else {
    addDirectory(
      join(pkg.root, "lib"),
      "lib",
      (path) => /\.(so(\.\d+)*|dylib|dll|a)$/.test(path) || (hasHooks && !sourceFile.test(path)),
    );
    if (hasHooks) addDirectory(join(pkg.root, "data"), "data");
  }
  if (pkg.dataDir !== undefined) addDirectory(pkg.dataDir, "data");
  return extras;
}

/** Removes from a library directory everything that is neither a compiled module nor one of `extras`. */
export function removeOtherSupportFiles(
  compiler: Compiler,
  directory: string,
  extras: ReadonlyMap<string, SupportFile>,
): void {
  removeStaleFiles(directory, (path) => compiler.moduleOf(path) === undefined && !extras.has(path));
}

export function copySupportFiles(directory: string, extras: ReadonlyMap<string, SupportFile>): void {
  for (const [path, extra] of extras) {
    const file = join(directory, path);
    if ("text" in extra) writeIfChanged(file, extra.text);
    else if ("link" in extra) linkSource(extra.link, file);
    else if (unlessMissing(() => readFileSync(file).equals(readFileSync(extra.copy))) !== true) {
      copyAtomically(extra.copy, file);
    }
  }
}

/** Stands for what a link may read in a library directory beside its modules. */
export function supportFilesHash(compiler: Compiler, directory: string, sources: ReadonlySet<string>): string {
  const skip = (path: string): boolean =>
    compiler.moduleOf(path) !== undefined || sources.has(path) || sourceFile.test(path);
  return hashFields(walkFiles(directory, skip).map((path) => [path, sha256(readFileSync(join(directory, path)))]));
}

/** The link only serves editors, so a system that refuses it stops nothing. */
function linkSource(target: string, link: string): void {
  try {
    if (unlessMissing(() => readlinkSync(link)) === target) return;
    remove(link);
    makeDirectory(dirname(link));
    symlinkSync(target, link);
  } catch {
    remove(link);
  }
}
