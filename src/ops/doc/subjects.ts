/** Decides what a site documents: a library or the programs of the project, and perhaps all the libraries below. */
import type { Compiler, InstalledLibrary, LibraryDirectory } from "../../compilers/compiler";
import type { DocsRequest } from "../../compilers/repl-docs";
import { compareText, flatName, ipkgName } from "../../core/names";
import { formatVersion } from "../../core/version";
import { findModuleFile, isModuleName } from "../../manifest/source/modules";
import { withDependencies } from "../../resolve/graph-packages";
import type { SourcePackage } from "../../resolve/source-graph";
import { walkFiles } from "../../system/fs/walk";
import type { BuiltProject } from "../build/build-project";
import type { SitePackage } from "./pages";

/** Something that gets a front page, and that the compiler documents in one run. */
export interface Subject extends Omit<SitePackage, "modules" | "written"> {
  readonly request: Omit<DocsRequest, "tempDirectory">;
  /** The source of each module that has one. */
  readonly files: ReadonlyMap<string, string | undefined>;
  /** This is set for a library that is installed with the compiler. */
  readonly installed?: InstalledLibrary;
}

/** Returns the project's own subjects first. Those without modules are left out. */
export function listSubjects(built: BuiltProject, deps: boolean): Subject[] {
  const { root } = built.graph;
  const own = root.package.library === undefined ? programSubjects(built) : librarySubjects(built, root);
  const below = deps ? withDependencies(root.dependencies).flatMap((source) => librarySubjects(built, source)) : [];
  below.sort((left, right) => compareText(left.name, right.name));
  const isFree = ({ directory }: Subject): boolean =>
    ![...own, ...below].some((other) => other.directory === directory);
  const installed = deps ? installedLibraries(built).map((library) => installedSubject(built, library)) : [];
  const subjects = [...own, ...below, ...installed.filter(isFree)].filter(({ request }) => request.modules.length > 0);
  return deps || subjects.length > 1 ? subjects : subjects.map((subject) => ({ ...subject, directory: "" }));
}

function librarySubjects(built: BuiltProject, source: SourcePackage): Subject[] {
  const { compiler, graph } = built;
  const target = source.package.library;
  const libraries = withDependencies([source]).flatMap((each) => libraryOf(built, each) ?? []);
  const directory = libraryOf(built, source)?.directory;
  if (target === undefined || directory === undefined) return [];
  const modules = target.modules ?? compiledModules(compiler, directory);
  // The sources that are installed with a dependency include those that its hooks generated.
  const sourceRoot = source !== graph.root && compiler.installs.sources ? directory : target.sourceRoot;
  const request = { directory, modules, libraries, installedLibraries: installedLibraries(built) };
  return [{ ...describe(built, source), request, files: findFiles(compiler, sourceRoot, modules) }];
}

/** Two programs may each have a module of the same name, so each is a subject of its own. */
function programSubjects(built: BuiltProject): Subject[] {
  const { graph, programModules, searchPath } = built;
  const whole = describe(built, graph.root);
  return programModules.map(({ program, directory, modules }) => {
    const own = { name: program, version: graph.root.package.version, directory };
    const request = {
      directory,
      modules: modules.map(({ name }) => name),
      libraries: [own, ...searchPath.libraries],
      installedLibraries: installedLibraries(built),
    };
    const subject = { ...whole, request, files: new Map(modules.map(({ name, file }) => [name, file])) };
    if (programModules.length === 1) return subject;
    const name = `${whole.name} (${program})`;
    return { ...subject, name, directory: `${whole.directory}.${program}`, scope: [name, ...whole.scope.slice(1)] };
  });
}

function installedSubject(built: BuiltProject, library: InstalledLibrary): Subject {
  const { compiler } = built;
  const { name, version, directory } = library;
  const modules = compiledModules(compiler, directory);
  const needed = compiler.installedLibraries([name, ...alwaysLoaded(compiler)]);
  return {
    name,
    version: formatVersion(version),
    language: compiler.language,
    directory: name,
    scope: [name, ...needed.map((other) => other.name)],
    request: { directory, modules, libraries: [], installedLibraries: needed },
    files: findFiles(compiler, directory, modules),
    installed: library,
  };
}

function describe(built: BuiltProject, source: SourcePackage): Omit<Subject, "request" | "files"> {
  const { name, version } = source.package;
  const scope = [...withDependencies([source]).map((other) => other.package), ...installedLibraries(built)];
  return {
    name,
    // An `.ipkg` without a version has this one.
    version: version.text === "0" ? "" : formatVersion(version),
    language: built.compiler.language,
    manifest: source.package,
    directory: flatName(name),
    scope: scope.map((other) => other.name),
  };
}

function alwaysLoaded(compiler: Compiler): string[] {
  return ["prelude", "base"].filter((name) => compiler.installed.has(name));
}

function installedLibraries({ compiler, searchPath }: BuiltProject): InstalledLibrary[] {
  return compiler.installedLibraries([
    ...alwaysLoaded(compiler),
    ...searchPath.installedLibraries.map(({ name }) => name),
  ]);
}

function libraryOf({ searchPath }: BuiltProject, { package: pkg }: SourcePackage): LibraryDirectory | undefined {
  return pkg.library && searchPath.libraries.find(({ name }) => name === ipkgName(pkg.name));
}

/** Idris 1 installs an index with a library, under a name that no module can have. */
function compiledModules(compiler: Compiler, directory: string): string[] {
  return [...new Set(walkFiles(directory).flatMap((file) => compiler.moduleOf(file) ?? []))].filter(isModuleName);
}

function findFiles({ language }: Compiler, sourceRoot: string, modules: readonly string[]): Subject["files"] {
  return new Map(modules.map((name) => [name, findModuleFile(sourceRoot, name, language)]));
}
