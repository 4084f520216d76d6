/** Finds the imports that made a job fail because no module has their name. Only a failed job loads this file. */
import type { Compiler } from "../../compilers/compiler";
import { namesMissingModule } from "../../compilers/messages";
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
  const missing = modules
    .flatMap((importer) => importsOutsideBuild(compiler, importer))
    .filter(({ module }, at, all) => all.findIndex((other) => other.module === module) === at)
    .filter(({ module }) => !inUse.includes(compiler.libraryWith(module) ?? ""));
  const named = missing.filter(({ module }) => namesMissingModule(compiler.language, output, module));
  if (named.length === 0) return [];

  const importable = [
    ...listModules(unit.sourceRoot, compiler.language, (path) => unit.files.isIgnoredDirectory(path)),
    ...unit.libraries.flatMap(({ modules, isPublic = () => true }) => [...modules.keys()].filter(isPublic)),
    ...inUse.flatMap((library) => compiler.modulesIn(library)),
  ];
  return [...new Set([...named, ...missing])].map(({ module, place, from }) => ({
    module,
    place,
    near: nearestModules(module, importable).filter((other) => other !== from),
    importer: unit.files.pkg.name,
    label: unit.label,
    libraries: unit.libraries.map((library) => library.package),
  }));
}

/** Returns the imports of a module that neither its unit nor a dependency has. */
function importsOutsideBuild(compiler: Compiler, { name: from, source, imports, unit }: SourceModule) {
  if (source.file === undefined) return [];
  const file = originalPath(unit.files.pkg, source.file);
  const code = source.bytes.toString().replace(/^\uFEFF/, "");
  const lines = code.split(/\r?\n/);
  return readHeader(code, file, compiler.language)
    .imports.filter(({ module }) => !imports.some(({ name }) => name === module))
    .map(({ module, line }) => {
      const text = lines[line - 1] ?? "";
      const column = Math.max(0, text.indexOf(module, text.indexOf("import") + 1)) + 1;
      return { module, from, place: { file, line, column, length: module.length, text } };
    });
}
