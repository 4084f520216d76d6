/** The directories that a package's modules are named from. A compiler that an editor starts knows only one at a time. */
import { PackageFiles } from "../build/graph/package-files";
import { ElbaError } from "../core/errors";
import type { Language } from "../core/language";
import type { LibraryTarget, Package, ProgramTarget } from "../manifest/package";
import { type Entry, locateEntry } from "../manifest/source/entry";
import { findModuleFile } from "../manifest/source/modules";
import { InputTracker } from "../system/fs/input-tracker";

export interface SourceRoot {
  readonly directory: string;
  readonly library?: LibraryTarget;
  /** A program whose main file is missing has no entry. */
  readonly programs: { readonly target: ProgramTarget; readonly entry?: Entry }[];
}

/** That of the library first, then those of binaries, then the rest. */
export function sourceRoots(pkg: Package, language: Language): SourceRoot[] {
  const { library, programs } = pkg;
  const roots = new Map<string, SourceRoot>();
  if (library !== undefined) roots.set(library.sourceRoot, { directory: library.sourceRoot, library, programs: [] });
  for (const target of programs.toSorted((left, right) => Number(right.kind === "bin") - Number(left.kind === "bin"))) {
    const entry = entryIfAny(pkg, target, language);
    const directory = entry?.sourceRoot ?? target.path;
    const root = roots.get(directory) ?? { directory, programs: [] };
    root.programs.push({ target, entry });
    roots.set(directory, root);
  }
  return [...roots.values()];
}

/** The modules of a package's library that have a source file now. */
export function libraryModules(pkg: Package, language: Language): { name: string; file: string }[] {
  if (pkg.library === undefined) return [];
  const { sourceRoot } = pkg.library;
  const names = new PackageFiles(pkg, new InputTracker()).libraryModules(pkg.library, language);
  return names.flatMap((name) => {
    const file = findModuleFile(sourceRoot, name, language);
    return file === undefined ? [] : { name, file };
  });
}

function entryIfAny(pkg: Package, target: ProgramTarget, language: Language): Entry | undefined {
  try {
    return locateEntry(pkg, target, language);
  } catch (error) {
    if (error instanceof ElbaError) return undefined;
    throw error;
  }
}
