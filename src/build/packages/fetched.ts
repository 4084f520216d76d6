/**
 * Builds the library of a fetched package. Its sources never change, so it is compiled once for each toolchain and set
 * of dependencies, and after that it is restored from the local cache or the remote cache.
 */
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import type { Entry } from "../../cache/entry";
import type { Package } from "../../manifest/package";
import type { Origin, SourcePackage } from "../../resolve/source-graph";
import { linkOrCopy, makeDirectory } from "../../system/fs/files";
import { InputTracker } from "../../system/fs/input-tracker";
import { walkFiles } from "../../system/fs/walk";
import { fetchedLibraryFingerprint } from "../fingerprint/library";
import type { Library, Module } from "../graph/graph";
import { PackageFiles } from "../graph/package-files";
import { Scanner } from "../graph/scan";
import { toolchainHash, Unit } from "../graph/unit";
import { manifestOptions } from "../options";
import { writableCopy } from "./hook-copy";
import { OutputDirectory } from "./output-directory";
import {
  addLibrary,
  addMainModule,
  type BuildRunner,
  externalLibraries,
  hookCommands,
  hooksAfterBuild,
  installSupportFiles,
  librarySourceRoot,
  libraryTarget,
  makeLibrary,
  makeScope,
  programsForHooks,
  type Scope,
  startHooks,
  unlistedMainModule,
} from "./package-build";
import { PackageTargets } from "./targets";

/**
 * What the cache stores with a library, so that dependents need not read its sources. Remote caches hold these fields
 * too, so their spellings cannot change.
 */
export interface LibraryDetails {
  readonly package: string;
  readonly version: string;
  readonly modules: readonly StoredModule[];
  /** The hash of the library's support files. */
  readonly extrasDigest: string;
}

/** A `Module` in its stored spelling. `toStored` and `fromStored` show which field is which. */
interface StoredModule {
  readonly name: string;
  readonly digest: string | undefined;
  readonly readsFiles: boolean;
  readonly namesFolders: boolean;
}

function toStored({ name, outputHash, readsFilesAtCompileTime, embedsPaths }: Module): StoredModule {
  return { name, digest: outputHash, readsFiles: readsFilesAtCompileTime, namesFolders: embedsPaths };
}

function fromStored({ name, digest, readsFiles, namesFolders }: StoredModule, directory: string): Module {
  return {
    name,
    directory,
    outputHash: digest,
    readsFilesAtCompileTime: readsFiles,
    embedsPaths: namesFolders,
    importers: [],
  };
}

type FetchedOrigin = Extract<Origin, { kind: "fetched" }>;

/** A fetched package, with everything that is known about it before the caches are asked. */
interface FetchedBuild {
  readonly source: SourcePackage;
  readonly origin: FetchedOrigin;
  readonly scope: Scope;
  readonly fingerprint: string;
  /** The package's name and version, for messages. */
  readonly subject: string;
}

/** A library whose support files are in place, and whose modules may still be in the job queue. */
interface StartedLibrary extends Pick<Library, "directory" | "supportFilesHash">, Pick<Unit, "modules"> {
  /** The package as it is compiled, which is a writable copy if it has hooks. */
  readonly pkg: Package;
}

/** Returns as soon as dependents can be scanned. The library's `finished` tells when all its modules are compiled. */
export async function buildFetched(
  runner: BuildRunner,
  source: SourcePackage,
  origin: FetchedOrigin,
  dependencies: readonly Library[],
): Promise<Library> {
  const { cache, remoteCache } = runner.context;
  const build = fingerprintPackage(runner, source, origin, dependencies);
  const { scope, fingerprint, subject } = build;

  const localEntry = cache.open("build", fingerprint);
  if (localEntry !== undefined) remoteCache?.offer(fingerprint, subject, localEntry);
  const entry = localEntry ?? (await remoteCache?.fetch(fingerprint, subject));
  if (entry !== undefined) return restore(build, entry);

  const started = await compile(runner, build);
  const { pkg, directory, modules, supportFilesHash } = started;
  const finished = runner.queue.until(modules.values()).then(() => store(runner, build, started));
  return makeLibrary(pkg, scope, { directory, fingerprint, modules, supportFilesHash, finished });
}

function fingerprintPackage(
  runner: BuildRunner,
  source: SourcePackage,
  origin: FetchedOrigin,
  dependencies: readonly Library[],
): FetchedBuild {
  const { context } = runner;
  const { package: pkg } = source;
  const builtIn = [...source.bundled, ...externalLibraries(context.compiler, pkg)];
  const target = libraryTarget(pkg);
  const scope = makeScope(runner, dependencies, builtIn, manifestOptions(source, target), target?.place);
  const fingerprint = fetchedLibraryFingerprint({
    toolchain: toolchainHash(context, scope),
    contentId: origin.contentId,
    main: unlistedMainModule(pkg),
    dependencies: dependencies.map((library) => library.fingerprint),
  });
  return { source, origin, scope, fingerprint, subject: `${pkg.name} ${pkg.version.text}` };
}

/** Makes the library from its cache entry, without reading any source. */
function restore({ source, scope, fingerprint }: FetchedBuild, { directory, details }: Entry): Library {
  const { modules, extrasDigest } = details as LibraryDetails;
  return makeLibrary(source.package, scope, {
    directory,
    fingerprint,
    modules: new Map(modules.map((module) => [module.name, fromStored(module, directory)])),
    supportFilesHash: extrasDigest,
    finished: Promise.resolve(directory),
  });
}

/** Queues the modules for compiling into a temporary directory. Waits for them only if hooks have to run afterwards. */
async function compile(runner: BuildRunner, build: FetchedBuild): Promise<StartedLibrary> {
  const { source, origin, scope } = build;
  const { context, queue, request } = runner;
  // The options are in `scope` already. This call warns of the ignored ones, which a cached library must not do.
  manifestOptions(source, libraryTarget(source.package), { report: context.report });

  const workDirectory = mkdtempSync(join(context.tempDirectory, "package-"));
  const directory = makeDirectory(join(workDirectory, "library"));
  let pkg = source.package;
  const commands = hookCommands(pkg);
  if (commands.length > 0) {
    await request.approveHooks(pkg, commands);
    pkg = writableCopy(pkg, origin.tree, join(workDirectory, "source"));
  }
  const files = new PackageFiles(pkg, new InputTracker());
  const hooks = await startHooks(
    runner,
    files,
    scope,
    { library: directory, hooks: join(workDirectory, "hooks") },
    false,
  );

  const sourceRoot = librarySourceRoot(pkg);
  const unit = new Unit({ ...scope, files, sourceRoot, label: undefined, stateFile: undefined }, context);
  const scanner = new Scanner(unit, context);
  if (pkg.library !== undefined) addLibrary(runner, files, pkg.library, scanner, directory);
  addMainModule(pkg, scanner, directory);
  queue.add(unit);
  const { modules } = unit;
  const installFiles = (): StartedLibrary => {
    const supportFilesHash = installSupportFiles(runner, { files, scope, directory, modules, sources: "copy", hooks });
    return { pkg, directory, modules, supportFilesHash };
  };
  if (hooks === undefined) return installFiles();

  await queue.until(modules.values());
  const names = hooksAfterBuild(pkg, true);
  if (programsForHooks(pkg, true).length > 0) await linkForHooks(runner, build, files, installFiles(), workDirectory);
  if (names.length > 0) await hooks.afterBuild(names, [...modules.values()]);
  files.invalidate();
  const library = installFiles();
  hooks.finish();
  return library;
}

/** Links the package's own executable, and puts it where its hooks expect it. */
async function linkForHooks(
  runner: BuildRunner,
  { source, scope, fingerprint }: FetchedBuild,
  files: PackageFiles,
  started: StartedLibrary,
  workDirectory: string,
): Promise<void> {
  const { pkg, directory, modules, supportFilesHash } = started;
  const finished = Promise.resolve(directory);
  const library = makeLibrary(pkg, scope, { directory, modules, supportFilesHash, fingerprint, finished });
  // A hook may install the program with the library, which is cached whatever kind of link the user has asked for.
  const releaseRunner = { ...runner, request: { ...runner.request, dev: false } };
  const targets = new PackageTargets(releaseRunner, source, "dependency", files, join(workDirectory, "programs"));
  const planned = targets.plan(programsForHooks(pkg, true), [library], []);
  const linked = await Promise.all(planned.map((program) => targets.linkOnce(program)));
  new OutputDirectory(pkg, join(workDirectory, "output.json")).deliver(linked);
}

/** Puts a finished library into the local cache, offers it to the remote cache, and returns its cache directory. */
function store({ context }: BuildRunner, build: FetchedBuild, library: StartedLibrary): string {
  const { source, fingerprint, subject } = build;
  const { directory, modules, supportFilesHash } = library;
  const details: LibraryDetails = {
    package: source.package.name,
    version: source.package.version.text,
    modules: [...modules.values()].map(toStored),
    extrasDigest: supportFilesHash,
  };
  // Dependents that have started are still reading `directory`, so its files are linked into the entry and not moved.
  const entry = context.cache.store("build", fingerprint, details, (entryDirectory) => {
    for (const file of walkFiles(directory)) linkOrCopy(join(directory, file), join(entryDirectory, file));
  });
  context.remoteCache?.offer(fingerprint, subject, entry);
  return entry.directory;
}
