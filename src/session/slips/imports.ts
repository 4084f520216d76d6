/** Follows the imports of one target through the package's own sources, without compiling anything. */
import { type Place, unlessInvalid } from "../../core/errors";
import type { Language } from "../../core/language";
import type { Package, ProgramTarget } from "../../manifest/package";
import { locateEntry } from "../../manifest/source/entry";
import { findModuleFile } from "../../manifest/source/modules";
import { importsOf } from "./providers";

export interface Import {
  readonly module: string;
  readonly place: Place;
  /** The module's source, if it is under the target's source root. */
  readonly file?: string;
}

export interface Sources {
  readonly sourceRoot: string;
  /** The files that the manifest names. One that is missing, perhaps until a hook makes it, is undefined. */
  readonly files: readonly (string | undefined)[];
}

export function moduleSources(sourceRoot: string, modules: readonly string[], language: Language): Sources {
  return { sourceRoot, files: modules.map((module) => findModuleFile(sourceRoot, module, language)) };
}

export function programSources(pkg: Package, target: ProgramTarget, language: Language): Sources {
  const entry = unlessInvalid(() => locateEntry(pkg, target, language));
  if (entry === undefined) return { sourceRoot: target.path, files: [undefined] };
  const others = entry.imports.filter((module) => module !== entry.module);
  return {
    sourceRoot: entry.sourceRoot,
    files: [entry.file, ...moduleSources(entry.sourceRoot, others, language).files],
  };
}

/** Returns every import that the target reaches. It does not look into a module for which `stopsAt` is true. */
export function followImports(
  { sourceRoot, files }: Sources,
  language: Language,
  stopsAt: (module: string) => boolean = () => false,
): Import[] {
  const found: Import[] = [];
  const reached = new Set(files.filter((file) => file !== undefined));
  for (const importer of reached) {
    for (const { module, line } of importsOf(importer, language)) {
      const file = findModuleFile(sourceRoot, module, language);
      found.push({ module, place: { file: importer, line }, file });
      if (file !== undefined && !stopsAt(module)) reached.add(file);
    }
  }
  return found;
}
