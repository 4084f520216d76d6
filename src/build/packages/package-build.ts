/** What building a fetched package and building a local one have in common. */
import { join } from "node:path";
import type { Compiler, CompilerOptions, LibraryFolder, SystemLibrary } from "../../compilers/compiler";
import { atPlace, ElbaError, type Place } from "../../core/errors";
import { ipkgName } from "../../core/names";
import type { LibraryTarget, Package } from "../../manifest/package";
import { publicModules } from "../../manifest/patterns";
import type { Workshop } from "../context";
import { type Library, searchOrder, type SourceModule } from "../graph/graph";
import type { PackageFiles } from "../graph/package-files";
import type { Scanner } from "../graph/scan";
import type { Scheduler } from "../queue/job-queue";
import type { BuildRequest } from "../request";
import type { Hooks } from "./hooks";
import { type Extra, extrasDigest, installExtras, packageExtras, removeOtherExtras } from "./support-files";

/** One build, as its packages see it. */
export interface Run {
  readonly workshop: Workshop;
  readonly scheduler: Scheduler;
  readonly request: BuildRequest;
}

/** What some modules may import, and what they are compiled with. */
export interface Scope extends Pick<CompilerOptions, "flags" | "backend"> {
  readonly direct: readonly Library[];
  readonly libraries: readonly Library[];
  /** The compiler's own libraries that are named here. Those that `libraries` use are in `systemLibraries` too. */
  readonly systemNames: readonly string[];
  readonly systemLibraries: readonly SystemLibrary[];
}

export function makeScope(
  { workshop: { compiler }, request }: Run,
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
    const systemNames = [...new Set(named)].filter((name) => name !== "prelude" && name !== "base");
    const systemLibraries = compiler.systemLibraries([...systemNames, ...libraries.flatMap((l) => l.systemNames)]);
    return { flags, backend, direct, libraries, systemNames, systemLibraries };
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

export function libraryFolder(pkg: Package, folder: string): LibraryFolder {
  return { name: ipkgName(pkg.name), version: pkg.version, folder };
}

/** A hook may run the compiler on the package, so it starts only when every dependency is whole. */
export async function startHooks(run: Run, files: PackageFiles, scope: Scope, folder: string, local: boolean) {
  const { pkg } = files;
  if (hookCommands(pkg).length === 0) return undefined;
  const { Hooks } = await import("./hooks");
  await Promise.all(scope.libraries.map(({ finished }) => finished));
  const environment: ConstructorParameters<typeof Hooks>[0]["environment"] = (variables) =>
    run.request.hookEnvironment(pkg, variables);
  const setting = { pkg, local, library: libraryFolder(pkg, folder), view: scope, environment };
  const hooks = new Hooks(setting, run.workshop, run.scheduler);
  if (local) {
    files.ledger.doubt();
    files.observeAll();
  }
  removeOtherExtras(run.workshop.compiler, folder, new Map());
  await hooks.beforeBuild();
  files.forget();
  return hooks;
}

/** Scans the modules of a library, and gives those that the manifest lists. */
export function addLibrary(run: Run, files: PackageFiles, target: LibraryTarget, scanner: Scanner, folder: string) {
  const names = files.libraryModules(target, run.workshop.compiler.language);
  return scanner.addListed(names, folder, target.place);
}

export interface Furnishing {
  readonly files: PackageFiles;
  readonly scope: Scope;
  readonly folder: string;
  readonly modules: ReadonlyMap<string, SourceModule>;
  /** How the sources get into the folder, if they do. */
  readonly sources: "copy" | "link" | undefined;
  readonly hooks: Hooks | undefined;
}

/** Puts everything but the compiled modules into a library folder, and gives the digest of it. */
export function furnish({ workshop: { compiler } }: Run, furnishing: Furnishing): string {
  const { files, scope, folder, modules, sources, hooks } = furnishing;
  const extras = new Map<string, Extra>();
  for (const [path, copy] of hooks?.strays() ?? []) extras.set(path, { copy });
  for (const [path, extra] of packageExtras(compiler, files, hooks !== undefined)) extras.set(path, extra);
  const dependencies = [...scope.direct.map(({ name }) => name), ...scope.systemNames];
  for (const [path, text] of compiler.describeLibrary(libraryFolder(files.pkg, folder), dependencies)) {
    extras.set(path, { text });
  }
  const sourcePaths = new Set<string>();
  for (const { source } of sources !== undefined && compiler.installs.sources ? modules.values() : []) {
    if (source.file === undefined) continue;
    extras.set(source.path, sources === "copy" ? { copy: source.file } : { link: source.file });
    sourcePaths.add(source.path);
  }
  // With hooks the folder was emptied before they ran, and what else is in it now is theirs.
  if (hooks === undefined) removeOtherExtras(compiler, folder, extras);
  installExtras(folder, extras);
  return extrasDigest(compiler, folder, sourcePaths);
}

/** The parts of a `Library` that follow from its package and its scope. */
export function describe(pkg: Package, scope: Scope, folder: string) {
  return {
    ...libraryFolder(pkg, folder),
    package: pkg.name,
    dependencies: scope.direct,
    systemNames: scope.systemNames,
    nativeLibraries: pkg.native.libraries,
    isPublic: publicModules(pkg),
  };
}

/** Where a local package keeps what a build remembers. */
export function stateFolder(targetDir: string, pkg: Package): string {
  return join(targetDir, ".elba", "packages", pkg.name.replace("/", "+"));
}
