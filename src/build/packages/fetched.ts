/**
 * Builds the library of a fetched package. Its sources never change, so it is compiled once for each toolchain and set
 * of dependencies, and after that it is restored from the local cache or the remote cache.
 */
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import type { CacheEntry } from "../../cache/entry";
import type { Package, ProgramTarget } from "../../manifest/package";
import type { Origin, SourcePackage } from "../../resolve/source-graph";
import { linkOrCopy, makeDirectory, remove } from "../../system/fs/files";
import { InputTracker } from "../../system/fs/input-tracker";
import { walkFiles } from "../../system/fs/walk";
import { fetchedLibraryFingerprint } from "../fingerprint/library";
import type { Library, Module } from "../graph/graph";
import { PackageFiles } from "../graph/package-files";
import { Scanner } from "../graph/scan";
import { toolchainHash, Unit } from "../graph/unit";
import { manifestOptions } from "../options";
import { rebuildInHomeIfNeeded } from "./home";
import { writableCopy } from "./hook-copy";
import { OutputDirectory } from "./output-directory";
import {
  addLibrary,
  addMainModule,
  type BuildRunner,
  externalLibraries,
  installSupportFiles,
  librarySourceRoot,
  libraryTarget,
  makeLibrary,
  makeScope,
  type CompileScope,
  startHooks,
  unlistedMainModule,
} from "./package-build";
import { hookCommands, planPackage } from "./plan";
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
  /** The home that it was built in, if it needed one. Without that directory it is of no use. */
  readonly home?: string;
}

/** A `Module` in its stored spelling. `toStored` and `fromStored` show which field is which. */
interface StoredModule {
  readonly name: string;
  readonly digest: string | undefined;
  readonly readsFiles: boolean;
  readonly namesFolders: boolean;
  readonly implementsForeign?: boolean;
}

function toStored({ name, outputHash, readsFilesAtCompileTime, embedsPaths, implementsForeign }: Module): StoredModule {
  return {
    name,
    digest: outputHash,
    readsFiles: readsFilesAtCompileTime,
    namesFolders: embedsPaths,
    implementsForeign,
  };
}

function fromStored(
  { name, digest, readsFiles, namesFolders, implementsForeign }: StoredModule,
  directory: string,
): Module {
  return {
    name,
    directory,
    outputHash: digest,
    readsFilesAtCompileTime: readsFiles,
    embedsPaths: namesFolders,
    implementsForeign,
  };
}

type FetchedOrigin = Extract<Origin, { kind: "fetched" }>;

/** A fetched package, with everything that is known about it before the caches are asked. */
interface FetchedBuild {
  readonly source: SourcePackage;
  readonly origin: FetchedOrigin;
  readonly scope: CompileScope;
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
  const { context, queue, request } = runner;
  const { remoteCache } = context;
  const build = fingerprintPackage(runner, source, origin, dependencies);
  const { scope, fingerprint, subject } = build;

  const localEntry = openEntry(runner, build);
  if (localEntry !== undefined) remoteCache?.offer(fingerprint, subject, localEntry);
  const entry = localEntry ?? (await remoteCache?.fetch(fingerprint, subject));
  if (entry !== undefined) return restore(build, entry);

  // The options are in `scope` already. This call warns of the ignored ones, which a cached library must not do.
  manifestOptions(source, libraryTarget(source.package), { report: context.report });
  const started = await compile(runner, build, mkdtempSync(join(context.tempDirectory, "package-")), false);
  const { pkg, directory, modules, supportFilesHash } = started;
  if (pkg.copiedFrom !== undefined || [...modules.values()].some(({ embedsPaths }) => embedsPaths)) {
    await queue.until(modules.values());
    const files = walkFiles(directory).map((file) => join(directory, file));
    const options = { ...context, homes: request.homes, name: pkg.name, key: fingerprint, files };
    const rebuilt = rebuildInHomeIfNeeded(options, (home) => compileInHome(runner, build, home));
    if (rebuilt !== undefined) return restore(build, await rebuilt);
  }
  const finished = queue.until(modules.values()).then(() => store(runner, build, started).directory);
  return makeLibrary(pkg, scope, { directory, fingerprint, modules, supportFilesHash, finished });
}

/** Opens the library in the local cache, and discards it if its home is gone. */
function openEntry(
  { context: { cache, tracker } }: BuildRunner,
  { fingerprint }: FetchedBuild,
): CacheEntry | undefined {
  const entry = cache.open("build", fingerprint);
  const home = (entry?.details as LibraryDetails | undefined)?.home;
  if (home === undefined || tracker.observe(home) !== undefined) return entry;
  cache.discard(cache.path("build", fingerprint));
  return undefined;
}

async function compileInHome(runner: BuildRunner, build: FetchedBuild, home: string): Promise<CacheEntry> {
  // Another process may have built it while this one waited for the home.
  const entry = openEntry(runner, build);
  if (entry !== undefined) return entry;
  remove(home);
  const started = await compile(runner, build, home, true);
  await runner.queue.until(started.modules.values());
  return store(runner, build, started, home);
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
function restore({ source, scope, fingerprint }: FetchedBuild, { directory, details }: CacheEntry): Library {
  const { modules, extrasDigest } = details as LibraryDetails;
  return makeLibrary(source.package, scope, {
    directory,
    fingerprint,
    modules: new Map(modules.map((module) => [module.name, fromStored(module, directory)])),
    supportFilesHash: extrasDigest,
    finished: Promise.resolve(directory),
  });
}

/** Queues the modules for compiling in `workDirectory`. Waits for them only if hooks have to run afterwards. */
async function compile(
  runner: BuildRunner,
  build: FetchedBuild,
  workDirectory: string,
  isHome: boolean,
): Promise<StartedLibrary> {
  const { context, queue, request } = runner;
  const { source, origin, scope } = build;
  const directory = makeDirectory(join(workDirectory, "library"));
  const isCopied = hookCommands(source.package).length > 0 || isHome;
  const pkg = isCopied ? writableCopy(source.package, origin.tree, join(workDirectory, "source")) : source.package;
  const overlay = isCopied ? undefined : join(workDirectory, "written");
  const files = new PackageFiles(pkg, new InputTracker(), { overlay });
  const plan = planPackage(request, { ...source, package: pkg });
  const directories = { library: directory, hooks: join(workDirectory, "hooks") };
  const hooks = await startHooks(runner, plan, files, scope, directories, false);

  const sourceRoot = librarySourceRoot(pkg);
  const inPlaceDirectory = isHome ? join(workDirectory, "build") : undefined;
  const unit = new Unit(
    { ...scope, files, sourceRoot, label: undefined, stateFile: undefined, inPlaceDirectory },
    context,
  );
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
  const { laterHooks, programsForHooks: programs } = plan;
  if (programs.length > 0) await linkForHooks(runner, build, programs, files, installFiles(), workDirectory);
  if (laterHooks.length > 0) await hooks.afterBuild(laterHooks, [...modules.values()]);
  files.invalidate();
  const library = installFiles();
  hooks.finish();
  return library;
}

/** Links the package's own executable, and puts it where its hooks expect it. */
async function linkForHooks(
  runner: BuildRunner,
  { source, scope, fingerprint }: FetchedBuild,
  programs: readonly ProgramTarget[],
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
  const planned = targets.plan(programs, [library], []);
  const linked = await Promise.all(planned.map((program) => targets.linkOnce(program)));
  new OutputDirectory(pkg, workDirectory).deliver(linked);
}

/** Puts a finished library into the local cache, and offers it to the remote cache. */
function store({ context }: BuildRunner, build: FetchedBuild, library: StartedLibrary, home?: string): CacheEntry {
  const { source, fingerprint, subject } = build;
  const { directory, modules, supportFilesHash } = library;
  const details: LibraryDetails = {
    package: source.package.name,
    version: source.package.version.text,
    modules: [...modules.values()].map(toStored),
    extrasDigest: supportFilesHash,
    home,
  };
  // Dependents that have started are still reading `directory`, so its files are linked into the entry and not moved.
  const entry = context.cache.store("build", fingerprint, details, (entryDirectory) => {
    for (const file of walkFiles(directory)) linkOrCopy(join(directory, file), join(entryDirectory, file));
  });
  context.remoteCache?.offer(fingerprint, subject, entry);
  return entry;
}
