/** What building a fetched package and building a local one have in common. */
import type { Compiler, CompilerOptions, InstalledLibrary, LibraryDirectory } from "../../compilers/compiler";
import { atPlace, ElbaError, type Place } from "../../core/errors";
import { ipkgName } from "../../core/names";
import type { LibraryTarget, Package } from "../../manifest/package";
import { publicModules } from "../../manifest/patterns";
import type { BuildContext } from "../context";
import { type Library, searchOrder, type SourceModule } from "../graph/graph";
import type { PackageFiles } from "../graph/package-files";
import type { Scanner } from "../graph/scan";
import { statePath } from "../layout";
import type { JobQueue } from "../queue/job-queue";
import type { BuildRequest } from "../request";
import type { Hooks } from "./hooks";
import {
  copySupportFiles,
  packageSupportFiles,
  removeOtherSupportFiles,
  type SupportFile,
  supportFilesHash,
} from "./support-files";

/** One build, as its packages see it. */
export interface BuildRunner {
  readonly context: BuildContext;
  readonly queue: JobQueue;
  readonly request: BuildRequest;
}

/** What some modules may import, and what they are compiled with. */
export interface Scope extends Pick<CompilerOptions, "flags" | "backend"> {
  readonly direct: readonly Library[];
  readonly libraries: readonly Library[];
  /** The compiler's own libraries that are named here. Those that `libraries` use are in `installedLibraries` too. */
  readonly installedNames: readonly string[];
  readonly installedLibraries: readonly InstalledLibrary[];
}

export function makeScope(
  { context: { compiler }, request }: BuildRunner,
  direct: readonly Library[],
  bundled: readonly string[],
  options: readonly string[],
  place: Place | undefined,
): Scope {
  return atPlace(place, () => {
    const { flags, packages, backend } = compiler.parseOptions([...request.options, ...options]);
    const libraries = searchOrder(direct);
    const provided = new Set(libraries.flatMap((library) => [library.name, library.package.replace(/.*\//, "")]));
    const named = [...bundled, ...packages.filter((name) => !provided.has(name))];
    // The compiler always has these two, and they are part of its identity.
    const installedNames = [...new Set(named)].filter((name) => name !== "prelude" && name !== "base");
    const installedLibraries = compiler.installedLibraries([
      ...installedNames,
      ...libraries.flatMap((l) => l.installedNames),
    ]);
    return { flags, backend, direct, libraries, installedNames, installedLibraries };
  });
}

/** The libraries of the compiler's installation that supply a package's `external_modules`. */
export function externalLibraries(compiler: Compiler, { name, manifestPath, externalModules = [] }: Package): string[] {
  return externalModules.map((module) => {
    const library = compiler.libraryWith(module);
    if (library !== undefined) return library;
    throw new ElbaError(`\`${name}\` needs the external module \`${module}\`, and no installed library has it`, {
      place: { file: manifestPath },
      notes: [`\`${compiler.executable}\` has ${[...compiler.installed.keys()].sort().join(", ") || "no library"}`],
      hints: ["install the library that has it, or make that a dependency and take it out of `external_modules`"],
    });
  });
}

export function hookCommands({ hooks, native }: Package): string[] {
  return [...Object.values(hooks), ...(native.makefile === undefined ? [] : [`make -f ${native.makefile}`])];
}

export function libraryDirectory(pkg: Package, directory: string): LibraryDirectory {
  return { name: ipkgName(pkg.name), version: pkg.version, directory };
}

/** A hook may run the compiler on the package, so it starts only when every dependency is whole. */
export async function startHooks(
  run: BuildRunner,
  files: PackageFiles,
  scope: Scope,
  directory: string,
  local: boolean,
) {
  const { pkg } = files;
  if (hookCommands(pkg).length === 0) return undefined;
  const { Hooks } = await import("./hooks");
  await Promise.all(scope.libraries.map(({ finished }) => finished));
  const environment: ConstructorParameters<typeof Hooks>[0]["environment"] = (variables) =>
    run.request.hookEnvironment(pkg, variables);
  const setting = { pkg, local, library: libraryDirectory(pkg, directory), searchPath: scope, environment };
  const hooks = new Hooks(setting, run.context, run.queue);
  if (local) {
    files.tracker.markUncacheable();
    files.observeAll();
  }
  removeOtherSupportFiles(run.context.compiler, directory, new Map());
  await hooks.beforeBuild();
  files.invalidate();
  return hooks;
}

/** Scans the modules of a library, and gives those that the manifest lists. */
export function addLibrary(
  run: BuildRunner,
  files: PackageFiles,
  target: LibraryTarget,
  scanner: Scanner,
  directory: string,
) {
  const names = files.libraryModules(target, run.context.compiler.language);
  return scanner.addListed(names, directory, target.place);
}

export interface SupportFileSetting {
  readonly files: PackageFiles;
  readonly scope: Scope;
  readonly directory: string;
  readonly modules: ReadonlyMap<string, SourceModule>;
  /** How the sources get into the directory, if they do. */
  readonly sources: "copy" | "link" | undefined;
  readonly hooks: Hooks | undefined;
}

/** Puts everything but the compiled modules into a library directory, and gives the digest of it. */
export function installSupportFiles({ context: { compiler } }: BuildRunner, furnishing: SupportFileSetting): string {
  const { files, scope, directory, modules, sources, hooks } = furnishing;
  const extras = new Map<string, SupportFile>();
  for (const [path, copy] of hooks?.outputs() ?? []) extras.set(path, { copy });
  for (const [path, extra] of packageSupportFiles(compiler, files, hooks !== undefined)) extras.set(path, extra);
  const dependencies = [...scope.direct.map(({ name }) => name), ...scope.installedNames];
  for (const [path, text] of compiler.describeLibrary(libraryDirectory(files.pkg, directory), dependencies)) {
    extras.set(path, { text });
  }
  const sourcePaths = new Set<string>();
  for (const { source } of sources !== undefined && compiler.installs.sources ? modules.values() : []) {
    if (source.file === undefined) continue;
    extras.set(source.path, sources === "copy" ? { copy: source.file } : { link: source.file });
    sourcePaths.add(source.path);
  }
  // With hooks the directory was emptied before they ran, and what else is in it now is theirs.
  if (hooks === undefined) removeOtherSupportFiles(compiler, directory, extras);
  copySupportFiles(directory, extras);
  return supportFilesHash(compiler, directory, sourcePaths);
}

/** The parts of a `Library` that follow from its package and its scope. */
export function describe(pkg: Package, scope: Scope, directory: string) {
  return {
    ...libraryDirectory(pkg, directory),
    package: pkg.name,
    dependencies: scope.direct,
    installedNames: scope.installedNames,
    nativeLibraries: pkg.native.libraries,
    isPublic: publicModules(pkg),
  };
}

/** Where a local package keeps what a build remembers. */
export function stateDirectory(targetDir: string, pkg: Package): string {
  return statePath(targetDir, "packages", pkg.name.replace("/", "+"));
}
