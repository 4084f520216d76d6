/** Shows the modules of a finished build to the model of definitions. */
import { join } from "node:path";
import type { BuildResult } from "../build/request";
import type { Compiler, LibraryDirectory } from "../compilers/compiler";
import { ElbaError } from "../core/errors";
import { formatLanguage } from "../core/language";
import { ipkgName } from "../core/names";
import { formatVersion } from "../core/version";
import { Model, type ModuleFiles, type ModuleGroup } from "../definitions/model";
import type { Package } from "../manifest/package";
import { findModuleFile } from "../manifest/source/modules";
import { builtinNames } from "../resolve/builtin";
import { allPackages, withDependencies } from "../resolve/graph-packages";
import type { SourceGraph, SourcePackage } from "../resolve/source-graph";
import { walkFiles } from "../system/fs/walk";

export interface BuiltModules extends Pick<BuildResult, "searchPath"> {
  readonly graph: SourceGraph;
  readonly compiler: Compiler;
}

export interface Definitions {
  readonly model: Model;
  /** The library of each package that the build has compiled. */
  readonly libraries: ReadonlyMap<SourcePackage, ModuleGroup>;
  /** The libraries of the compiler's installation that the build can import from. */
  readonly installed: readonly ModuleGroup[];
}

/** This compiler writes files that elba cannot read. */
export class UnreadableCompiler extends ElbaError {}

export function requireReadable(compiler: Compiler): void {
  if (compiler.createImporterJudge() !== undefined) return;
  const title = `${formatLanguage(compiler.language)} ${formatVersion(compiler.version)}`;
  throw new UnreadableCompiler(`elba cannot read the compiled files of ${title}`, {
    notes: ["it knows the formats of Idris 2 0.7.0 and 0.8.0, and of the nightlies that have kept one of those"],
  });
}

/** The build has to be an exact one. No module is read until the model is asked for it. */
export function openDefinitions({ graph, compiler, searchPath }: BuiltModules): Definitions {
  requireReadable(compiler);
  const group = (name: string, { directory }: LibraryDirectory, dependencies: ModuleGroup[], pkg?: Package) => {
    let listed: Map<string, ModuleFiles> | undefined;
    const modules = () => (listed ??= listModules(compiler, directory, pkg?.library?.sourceRoot ?? directory));
    const isBuiltIn = pkg === undefined && builtinNames.idris2.includes(name);
    return { package: name, isBuiltIn, modules, dependencies };
  };

  const installedNames = ["prelude", "base", ...searchPath.installedLibraries.map(({ name }) => name)];
  const installed: ModuleGroup[] = [];
  for (const library of compiler.installedLibraries(installedNames)) {
    installed.push(group(library.name, library, installed));
  }

  const libraries = new Map<SourcePackage, ModuleGroup>();
  const dependenciesOf = new Map<SourcePackage, ModuleGroup[]>();
  for (const source of allPackages(graph)) {
    const library = searchPath.libraries.find(({ name }) => name === ipkgName(source.package.name));
    if (library === undefined) continue;
    const dependencies: ModuleGroup[] = [];
    dependenciesOf.set(source, dependencies);
    libraries.set(source, group(source.package.name, library, dependencies, source.package));
  }
  for (const [source, dependencies] of dependenciesOf) {
    dependencies.push(
      ...withDependencies(source.dependencies).flatMap((one) => libraries.get(one) ?? []),
      ...installed,
    );
  }
  return { model: new Model(), libraries, installed };
}

export function moduleFiles(
  compiler: Compiler,
  directory: string,
  module: string,
  findSource: ModuleFiles["findSource"],
): ModuleFiles {
  const [compiled = "", metadata = ""] = compiler.outputsOf(module).map((output) => join(directory, output));
  return { compiled, metadata, findSource };
}

export function listModules(compiler: Compiler, directory: string, sourceRoot: string): Map<string, ModuleFiles> {
  const names = new Set(walkFiles(directory).flatMap((file) => compiler.moduleOf(file) ?? []));
  return new Map(
    [...names].sort().map((name) => {
      return [name, moduleFiles(compiler, directory, name, () => findModuleFile(sourceRoot, name, compiler.language))];
    }),
  );
}
