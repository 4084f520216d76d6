/** Finds the names that made a job fail, and the modules that could define them. Only a failed job loads this file. */
import type { Compiler } from "../../compilers/compiler";
import { undefinedNameIn } from "../../compilers/messages";
import type { Diagnostic } from "../../core/events";
import { readHeader } from "../../manifest/source/header";
import type { UndefinedName, UndefinedNames } from "../context";
import { importClosure, isDone, isSourceModule, type Module, type SourceModule } from "../graph/graph";
import { findInGraph } from "../graph/loading";
import type { Unit } from "../graph/unit";
import { originalPath } from "../packages/hook-copy";

const mostNames = 5;

/** Returns undefined if the compiler has missed no name, or if the user cannot edit the sources. */
export function findUndefinedNames(
  compiler: Compiler,
  unit: Unit,
  unfinished: readonly SourceModule[],
  diagnostics: readonly Diagnostic[],
): UndefinedNames | undefined {
  if (!unit.local) return undefined;
  const { pkg } = unit.files;
  const names = new Map<string, UndefinedName>();
  for (const { severity, text, place } of diagnostics) {
    const name = severity === "error" ? undefinedNameIn(compiler.language, text) : undefined;
    const user = unfinished.find(
      ({ source: { file } }) => file !== undefined && originalPath(pkg, file) === place?.file,
    );
    if (name === undefined || place === undefined || user === undefined || names.has(name)) continue;
    const { imports } = readHeader(user.source.bytes.toString().replace(/^\uFEFF/, ""), place.file, compiler.language);
    const isImportable = (module: string): boolean =>
      !imports.some((imported) => imported.module === module) && !restsOn(findInGraph(module, unit), user);
    names.set(name, { name, place, isImportable });
  }
  if (names.size === 0) return undefined;

  const visible = new Set<Module>(unit.modules.values());
  const owners = new Map<Module, string>();
  for (const { package: owner, modules, isPublic = () => true } of unit.libraries) {
    for (const module of modules.values()) {
      if (owner === pkg.name || isPublic(module.name)) visible.add(module);
      owners.set(module, owner);
    }
  }
  const compiled = new Map<string, { package: string; directory: string; modules: string[] }>();
  for (const module of [...visible].filter(hasOutput)) {
    const { directory } = module;
    const library = compiled.get(directory) ?? { package: owners.get(module) ?? pkg.name, directory, modules: [] };
    library.modules.push(module.name);
    compiled.set(directory, library);
  }
  const shown = [...names.values()].slice(0, mostNames);
  return {
    names: shown,
    compiled: [...compiled.values()],
    installed: unit.installedLibraries.map(({ name }) => name),
    isComplete: [...visible].every(
      (module) => hasOutput(module) || !shown.some(({ isImportable }) => isImportable(module.name)),
    ),
    importer: pkg.name,
    label: unit.label,
    libraries: unit.libraries.map((library) => library.package),
  };
}

/** An output that waits for another module still has the right names, if its own source is unchanged. */
function hasOutput(module: Module): boolean {
  return isDone(module) || (isSourceModule(module) && module.unit.recordOfSameSource(module) !== undefined);
}

function restsOn(module: Module | undefined, user: SourceModule): boolean {
  return module !== undefined && isSourceModule(module) && importClosure([module]).includes(user);
}
