/** The files of a library folder that are not compiled modules: its description, shared objects, data and sources. */
import { readFileSync, readlinkSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Compiler } from "../../compilers/compiler";
import {
  copyAtomically,
  isInside,
  makeFolder,
  portableRelative,
  remove,
  removeStaleFiles,
  unlessMissing,
  writeIfChanged,
} from "../../system/fs/files";
import { Ledger } from "../../system/fs/input-tracker";
import { hashFields, sha256 } from "../../system/hash";
import type { PackageFiles } from "../graph/package-files";

export type Extra = { readonly copy: string } | { readonly text: string } | { readonly link: string };

const sourceFile = /\.(l?idr|ipkg)$/;

/** What a package offers to the programs that use it, by its path in the library folder. */
export function packageExtras(compiler: Compiler, files: PackageFiles, hasHooks: boolean): Map<string, Extra> {
  const { pkg, ledger } = files;
  const extras = new Map<string, Extra>();
  const addFolder = (from: string, to: string, wanted: (path: string) => boolean = () => true): void => {
    const isWithheld = (path: string, isFolder: boolean): boolean => files.isWithheld(join(from, path), isFolder);
    for (const path of ledger.walk(from, isWithheld).filter(wanted)) {
      ledger.observe(join(from, path));
      extras.set(`${to}/${path}`, { copy: join(from, path) });
    }
  };
  if (compiler.installs.supportFiles && pkg.library !== undefined) {
    const { sourceRoot } = pkg.library;
    const objects = pkg.native.objects.map((path) => join(sourceRoot, path));
    for (const file of [...files.support().paths.map((path) => join(pkg.root, path)), ...objects]) {
      if (isInside(sourceRoot, file) && ledger.observe(file)) {
        extras.set(portableRelative(sourceRoot, file), { copy: file });
      }
    }
  } else {
    addFolder(
      join(pkg.root, "lib"),
      "lib",
      (path) => /\.(so(\.\d+)*|dylib|dll|a)$/.test(path) || (hasHooks && !sourceFile.test(path)),
    );
    if (hasHooks) addFolder(join(pkg.root, "data"), "data");
  }
  if (pkg.dataDir !== undefined) addFolder(pkg.dataDir, "data");
  return extras;
}

/** Removes from a library folder everything that is neither a compiled module nor one of `extras`. */
export function removeOtherExtras(compiler: Compiler, folder: string, extras: ReadonlyMap<string, Extra>): void {
  removeStaleFiles(folder, (path) => compiler.moduleOf(path) === undefined && !extras.has(path));
}

export function installExtras(folder: string, extras: ReadonlyMap<string, Extra>): void {
  for (const [path, extra] of extras) {
    const file = join(folder, path);
    if ("text" in extra) writeIfChanged(file, extra.text);
    else if ("link" in extra) linkSource(extra.link, file);
    else if (unlessMissing(() => readFileSync(file).equals(readFileSync(extra.copy))) !== true) {
      copyAtomically(extra.copy, file);
    }
  }
}

/** Stands for what a link may read in a library folder beside its modules. */
export function extrasDigest(compiler: Compiler, folder: string, sources: ReadonlySet<string>): string {
  const skip = (path: string): boolean =>
    compiler.moduleOf(path) !== undefined || sources.has(path) || sourceFile.test(path);
  return hashFields(new Ledger().walk(folder, skip).map((path) => [path, sha256(readFileSync(join(folder, path)))]));
}

/** The link only serves editors, so a system that refuses it stops nothing. */
function linkSource(target: string, link: string): void {
  try {
    if (unlessMissing(() => readlinkSync(link)) === target) return;
    remove(link);
    makeFolder(dirname(link));
    symlinkSync(target, link);
  } catch {
    remove(link);
  }
}
