/** The steps that the build of a fetched package and the build of a local package have in common. */
import type { Compiler, CompilerOptions, InstalledLibrary, LibraryDirectory } from "../../compilers/compiler";
import { atPlace, ElbaError, type Place } from "../../core/errors";
import { ipkgName } from "../../core/names";
import type { LibraryTarget, Package, ProgramTarget } from "../../manifest/package";
import { publicModules } from "../../manifest/patterns";
import type { BuildContext } from "../context";
import { type Library, searchOrder, type SourceModule } from "../graph/graph";
import type { PackageFiles } from "../graph/package-files";
import type { Scanner } from "../graph/scan";
import { effectiveOptions, namesDependency } from "../options";
import type { JobQueue } from "../queue/job-queue";
import type { BuildRequest } from "../request";
import type { HookOptions, Hooks } from "./hooks";
import { hookCommands, type PackagePlan } from "./plan";
import {
  copySupportFiles,
  packageSupportFiles,
  removeOtherSupportFiles,
  type SupportFile,
  supportFilesHash,
} from "./support-files";

/** What the build of each package needs from the build as a whole. */
export interface BuildRunner {
  readonly context: BuildContext;
  readonly queue: JobQueue;
  readonly request: BuildRequest;
}

/** The libraries that a group of modules may import, and the options that they are compiled with. */
export interface CompileScope extends Pick<CompilerOptions, "flags" | "backend"> {
  /** The libraries of the direct dependencies. */
  readonly direct: readonly Library[];
  /** The libraries of all dependencies, direct or not, in search order. */
  readonly libraries: readonly Library[];
  /** The names of the installed libraries that these modules use directly. */
  readonly installedNames: readonly string[];
  /** The installed libraries that these modules or any of `libraries` use. */
  readonly installedLibraries: readonly InstalledLibrary[];
}

/**
 * Works out the scope of one target. `builtIn` names the installed libraries that it depends on. `manifest` and
 * `commandLine` are its compiler options, and an error in them is reported at `place`.
 */
export function makeScope(
  { context: { compiler }, request }: BuildRunner,
  direct: readonly Library[],
  builtIn: readonly string[],
  manifest: readonly string[],
  place: Place | undefined,
  commandLine: readonly string[] = [],
): CompileScope {
  return atPlace(place, () => {
    const { flags, packages, backend } = effectiveOptions(compiler, {
      settings: request.options,
      manifest,
      commandLine,
    });
    const libraries = searchOrder(direct);
    const dependencyNames = libraries.map((library) => library.package);
    const namedByOption = packages.filter((name) => !namesDependency(name, dependencyNames));
    const named = new Set([...builtIn, ...namedByOption]);
    // The compiler always loads these two libraries, and they are part of its identity.
    const installedNames = [...named].filter((name) => name !== "prelude" && name !== "base");
    const usedByDependencies = libraries.flatMap((library) => library.installedNames);
    const installedLibraries = compiler.installedLibraries([...installedNames, ...usedByDependencies]);
    return { flags, backend, direct, libraries, installedNames, installedLibraries };
  });
}

/** Returns the names of the installed libraries that contain a package's `external_modules`. */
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

/** Returns the main module of an `.ipkg`'s executable, unless the package lists it among its modules. */
export function unlistedMainModule({ programs: [program], library }: Package): string | undefined {
  if (program?.main.kind !== "module") return undefined;
  return library?.modules?.includes(program.main.module) === true ? undefined : program.main.module;
}

/** Returns the target whose options the library has. An `.ipkg` that lists no modules still installs its main module. */
export function libraryTarget({ library, programs, format }: Package): LibraryTarget | ProgramTarget | undefined {
  return library ?? (format === "ipkg" ? programs[0] : undefined);
}

export function librarySourceRoot(pkg: Package): string {
  const target = libraryTarget(pkg);
  if (target === undefined) return pkg.root;
  return "sourceRoot" in target ? target.sourceRoot : target.path;
}

export function libraryDirectory(pkg: Package, directory: string): LibraryDirectory {
  return { name: ipkgName(pkg.name), version: pkg.version, directory };
}

/** Throws unless the package's hooks may run. */
export async function approveHooks(request: BuildRequest, { approval }: PackagePlan): Promise<void> {
  if (approval !== undefined) await request.approveHooks(approval.package, approval.commands);
}

/**
 * Runs the hooks that come before compilation, and returns the object that runs the later ones. Returns undefined if
 * the package has no hooks. No hook runs in any other way, so this is where they are approved.
 */
export async function startHooks(
  { context, queue, request }: BuildRunner,
  plan: PackagePlan,
  files: PackageFiles,
  scope: CompileScope,
  directories: { readonly library: string; readonly hooks: string },
  local: boolean,
): Promise<Hooks | undefined> {
  const { pkg } = files;
  if (hookCommands(pkg).length === 0) return undefined;
  await approveHooks(request, plan);
  const { Hooks } = await import("./hooks");
  // A hook may run the compiler on the package, so every dependency has to be finished first.
  await Promise.all(scope.libraries.map(({ finished }) => finished));
  const options: HookOptions = {
    pkg,
    local,
    directory: directories.hooks,
    library: libraryDirectory(pkg, directories.library),
    searchPath: scope,
    environment: (variables) => request.hookEnvironment(pkg, variables),
  };
  const hooks = new Hooks(options, context, queue);
  if (local) {
    // A hook may read anything, so the next build cannot be skipped, and `--watch` has to watch every file.
    files.tracker.markUncacheable();
    files.observeAll();
  }
  removeOtherSupportFiles(context.compiler, directories.library, new Map());
  await hooks.beforeBuild();
  files.invalidate();
  return hooks;
}

/** Scans the modules of a library. Returns those that the manifest lists, without the others that they import. */
export function addLibrary(
  { context }: BuildRunner,
  files: PackageFiles,
  target: LibraryTarget,
  scanner: Scanner,
  directory: string,
): SourceModule[] {
  const names = files.libraryModules(target, context.compiler.language);
  return scanner.addListed(names, directory, target.place);
}

/** The compiler installs the main module of an `.ipkg` with the library, so a dependent may import it. */
export function addMainModule(pkg: Package, scanner: Scanner, directory: string): void {
  const module = unlistedMainModule(pkg);
  if (module !== undefined) scanner.addListed([module], directory, pkg.programs[0]?.place);
}

export interface SupportFileOptions {
  readonly files: PackageFiles;
  readonly scope: CompileScope;
  readonly directory: string;
  readonly modules: ReadonlyMap<string, SourceModule>;
  /** Whether the sources are copied or linked into the directory. They are left out if this is undefined. */
  readonly sources: "copy" | "link" | undefined;
  readonly hooks: Hooks | undefined;
}

/** Puts everything but the compiled modules into a library directory, and returns the hash of those files. */
export function installSupportFiles({ context: { compiler } }: BuildRunner, options: SupportFileOptions): string {
  const { files, scope, directory, hooks } = options;
  // If two of these groups have a file at the same path, the later group wins.
  const supportFiles = new Map<string, SupportFile>();
  for (const [path, copy] of hooks?.outputs() ?? []) supportFiles.set(path, { copy });
  for (const [path, file] of packageSupportFiles(compiler, files, hooks !== undefined)) supportFiles.set(path, file);
  const dependencies = [...scope.direct.map(({ name }) => name), ...scope.installedNames];
  for (const [path, text] of compiler.describeLibrary(libraryDirectory(files.pkg, directory), dependencies)) {
    supportFiles.set(path, { text });
  }
  const sources = installedSources(compiler, options);
  for (const [path, file] of sources) supportFiles.set(path, file);

  // With hooks, `startHooks` has cleared the directory already, and any other file in it is a hook's output.
  if (hooks === undefined) removeOtherSupportFiles(compiler, directory, supportFiles);
  copySupportFiles(directory, supportFiles);
  return supportFilesHash(compiler, directory, new Set(sources.keys()));
}

/** Returns the source files that go into a library directory for editors to find, by their paths there. */
function installedSources(compiler: Compiler, { modules, sources }: SupportFileOptions): Map<string, SupportFile> {
  const installed = new Map<string, SupportFile>();
  if (sources === undefined || !compiler.installs.sources) return installed;
  for (const { source } of modules.values()) {
    if (source.file === undefined) continue;
    installed.set(source.path, sources === "copy" ? { copy: source.file } : { link: source.file });
  }
  return installed;
}

/** Makes a `Library` from its package, its scope and the results of building it. */
export function makeLibrary(
  pkg: Package,
  scope: CompileScope,
  built: Pick<Library, "directory" | "fingerprint" | "modules" | "supportFilesHash" | "finished">,
): Library {
  return {
    ...built,
    ...libraryDirectory(pkg, built.directory),
    package: pkg.name,
    dependencies: scope.direct,
    installedNames: scope.installedNames,
    nativeLibraries: pkg.native.libraries,
    isPublic: publicModules(pkg),
  };
}
