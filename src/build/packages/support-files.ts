/**
 * Installs the support files of a library directory, which are all its files but the compiled modules: its description,
 * shared objects, data and sources.
 */
import { readlinkSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Compiler } from "../../compilers/compiler";
import {
  copyIfChanged,
  isInside,
  makeDirectory,
  portableRelative,
  remove,
  removeStaleFiles,
  unlessMissing,
  writeIfChanged,
} from "../../system/fs/files";
import { walkFiles } from "../../system/fs/walk";
import { hashFields, sha256OfFile } from "../../system/hash";
import type { PackageFiles } from "../graph/package-files";

/** How to make a support file: by copying a file, by writing a text, or by linking to a file. */
export type SupportFile = { readonly copy: string } | { readonly text: string } | { readonly link: string };

const sourceFile = /\.(l?idr|ipkg)$/;
const nativeLibraryFile = /\.(so(\.\d+)*|dylib|dll|a)$/;

/** Returns the files that a package provides to the programs that use it, by their paths in the library directory. */
export function packageSupportFiles(
  compiler: Compiler,
  files: PackageFiles,
  hasHooks: boolean,
): Map<string, SupportFile> {
  const { pkg, tracker } = files;
  const supportFiles = new Map<string, SupportFile>();
  const addDirectory = (from: string, to: string, isWanted: (path: string) => boolean = () => true): void => {
    const isHidden = (path: string, isDirectory: boolean): boolean =>
      files.isHiddenFromCompiler(join(from, path), isDirectory);
    for (const path of tracker.walk(from, isHidden).filter(isWanted)) {
      tracker.observe(join(from, path));
      supportFiles.set(`${to}/${path}`, { copy: join(from, path) });
    }
  };
  if (compiler.installs.supportFiles && pkg.library !== undefined) {
    // Idris 1 looks for C and JavaScript files beside the modules that name them.
    const { sourceRoot } = pkg.library;
    const objects = pkg.native.objects.map((path) => join(sourceRoot, path));
    const nativeSources = files.support().paths.map((path) => join(pkg.root, path));
    for (const file of [...nativeSources, ...objects]) {
      if (isInside(sourceRoot, file) && tracker.observe(file)) {
        supportFiles.set(portableRelative(sourceRoot, file), { copy: file });
      }
    }
  } else {
    // Idris 2 looks in the directories `lib` and `data`, where hooks may have put any kind of file.
    const belongsInLib = (path: string): boolean =>
      nativeLibraryFile.test(path) || (hasHooks && !sourceFile.test(path));
    addDirectory(join(pkg.root, "lib"), "lib", belongsInLib);
    if (hasHooks) addDirectory(join(pkg.root, "data"), "data");
  }
  if (pkg.dataDir !== undefined) addDirectory(pkg.dataDir, "data");
  return supportFiles;
}

/** Removes from a library directory everything that is neither a compiled module nor one of `supportFiles`. */
export function removeOtherSupportFiles(
  compiler: Compiler,
  directory: string,
  supportFiles: ReadonlyMap<string, SupportFile>,
): void {
  removeStaleFiles(directory, (path) => compiler.moduleOf(path) === undefined && !supportFiles.has(path));
}

/** Writes the support files into a library directory. A file that is already up to date is left untouched. */
export function copySupportFiles(directory: string, supportFiles: ReadonlyMap<string, SupportFile>): void {
  for (const [path, supportFile] of supportFiles) {
    const file = join(directory, path);
    if ("text" in supportFile) writeIfChanged(file, supportFile.text);
    else if ("link" in supportFile) linkSource(supportFile.link, file);
    else copyIfChanged(supportFile.copy, file);
  }
}

/** Hashes the files of a library directory that the linker may read, which are all but its modules and `sources`. */
export function supportFilesHash(compiler: Compiler, directory: string, sources: ReadonlySet<string>): string {
  const skip = (path: string): boolean =>
    compiler.moduleOf(path) !== undefined || sources.has(path) || sourceFile.test(path);
  return hashFields(walkFiles(directory, skip).map((path) => [path, sha256OfFile(join(directory, path))]));
}

/** Links to a source file. Only editors use the link, so a failure to make it is ignored. */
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
