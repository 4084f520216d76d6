/** Finds the imports that made a job fail because no module has their name. Only a failed job loads this file. */
import { namesMissingModule } from "../../compilers/messages";
import type { Compiler } from "../../compilers/compiler";
import type { Place } from "../../core/errors";
import { nearestModules } from "../../core/suggest";
import { readHeader } from "../../manifest/source/header";
import { listModules } from "../../manifest/source/modules";
import type { MissingImport } from "../context";
import type { SourceModule } from "../graph/graph";
import type { Unit } from "../graph/unit";
import { originalPath } from "../packages/hook-copy";

/**
 * Returns one import for each missing module, starting with those that the compiler has named. The list is empty if
 * the compiler has named none, since it may find a module where elba does not look, as through `--include`.
 */
export function findMissingImports(
  compiler: Compiler,
  unit: Unit,
  modules: readonly SourceModule[],
  output: string,
): MissingImport[] {
  const inUse = ["prelude", "base", ...unit.installedLibraries.map(({ name }) => name)];
  const places = new Map<string, Place>();
  const importers = new Map<Place, string>();
  for (const importer of modules) {
    for (const { module, place } of importsOutsideBuild(compiler, importer)) {
      if (places.has(module) || inUse.includes(compiler.libraryWith(module) ?? "")) continue;
      places.set(module, place);
      importers.set(place, importer.name);
    }
  }
  const isNamed = ([module]: [string, Place]): boolean => namesMissingModule(compiler.language, output, module);
  const named = [...places].filter(isNamed);
  if (named.length === 0) return [];

  const importable = [
    ...listModules(unit.sourceRoot, compiler.language, (path) => unit.files.isIgnoredDirectory(path)),
    ...unit.libraries.flatMap(({ modules, isPublic = () => true }) => [...modules.keys()].filter(isPublic)),
    ...inUse.flatMap((library) => compiler.modulesIn(library)),
  ];
  return [...named, ...[...places].filter((each) => !isNamed(each))].map(([module, place]) => ({
    module,
    place,
    near: nearestModules(module, importable).filter((other) => other !== importers.get(place)),
    importer: unit.files.pkg.name,
    label: unit.label,
    libraries: unit.libraries.map((library) => library.package),
  }));
}

/** Returns the imports of a module that neither its unit nor a dependency has. */
function importsOutsideBuild(compiler: Compiler, { source, imports, unit }: SourceModule) {
  if (source.file === undefined) return [];
  const file = originalPath(unit.files.pkg, source.file);
  const code = source.bytes.toString().replace(/^\uFEFF/, "");
  const lines = code.split(/\r?\n/);
  return readHeader(code, file, compiler.language)
    .imports.filter(({ module }) => !imports.some(({ name }) => name === module))
    .map(({ module, line }) => {
      const text = lines[line - 1] ?? "";
      const column = Math.max(0, text.indexOf(module, text.indexOf("import") + 1)) + 1;
      return { module, place: { file, line, column, length: module.length, text } };
    });
}
