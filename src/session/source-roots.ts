/**
 * Lists a package's source roots, the directories that its module names are relative to. A compiler that an editor
 * starts can use only one source root at a time.
 */
import { PackageFiles } from "../build/graph/package-files";
import { unlessInvalid } from "../core/errors";
import type { Language } from "../core/language";
import type { LibraryTarget, Package, ProgramTarget } from "../manifest/package";
import { type EntryPoint, locateEntry } from "../manifest/source/entry";
import { findModuleFile } from "../manifest/source/modules";
import { InputTracker } from "../system/fs/input-tracker";

export interface SourceRoot {
  readonly directory: string;
  readonly library?: LibraryTarget;
  /** The programs whose sources are here. `entry` is undefined if a program's main file is missing. */
  readonly programs: { readonly target: ProgramTarget; readonly entry?: EntryPoint }[];
}

/** Returns the library's source root first, then the roots of binaries, then the others. */
export function sourceRoots(pkg: Package, language: Language): SourceRoot[] {
  const { library, programs } = pkg;
  const roots = new Map<string, SourceRoot>();
  if (library !== undefined) roots.set(library.sourceRoot, { directory: library.sourceRoot, library, programs: [] });
  const binaries = programs.filter(({ kind }) => kind === "bin");
  const others = programs.filter(({ kind }) => kind !== "bin");
  for (const target of [...binaries, ...others]) {
    const entry = unlessInvalid(() => locateEntry(pkg, target, language));
    const directory = entry?.sourceRoot ?? target.path;
    const root = roots.get(directory) ?? { directory, programs: [] };
    root.programs.push({ target, entry });
    roots.set(directory, root);
  }
  return [...roots.values()];
}

/** Returns the modules of a package's library, leaving out any whose source file is missing. */
export function libraryModules(pkg: Package, language: Language): { name: string; file: string }[] {
  if (pkg.library === undefined) return [];
  const { sourceRoot } = pkg.library;
  const names = new PackageFiles(pkg, new InputTracker()).libraryModules(pkg.library, language);
  const modules: { name: string; file: string }[] = [];
  for (const name of names) {
    const file = findModuleFile(sourceRoot, name, language);
    if (file !== undefined) modules.push({ name, file });
  }
  return modules;
}
