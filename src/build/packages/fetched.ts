/** A fetched package never changes, so its library is built once for each environment and then comes from the cache. */
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { sortDependencyOptions } from "../../compilers/dependency-options";
import type { Origin, SourcePackage } from "../../resolve/source-graph";
import { linkOrCopy, makeDirectory } from "../../system/fs/files";
import { InputTracker } from "../../system/fs/input-tracker";
import { walkFiles } from "../../system/fs/walk";
import { fetchedLibraryFingerprint } from "../fingerprint/library";
import type { Library, Module } from "../graph/graph";
import { PackageFiles } from "../graph/package-files";
import { Scanner } from "../graph/scan";
import { toolchainHash, Unit } from "../graph/unit";
import { writableCopy } from "./hook-copy";
import {
  addLibrary,
  type BuildRunner,
  describe,
  externalLibraries,
  hookCommands,
  installSupportFiles,
  makeScope,
  startHooks,
} from "./package-build";

/**
 * What the cache keeps beside a library, so that dependents need not look at its sources. Shared caches hold these
 * fields too, so their spellings cannot change.
 */
export interface LibraryDetails {
  readonly package: string;
  readonly version: string;
  readonly modules: readonly StoredModule[];
  readonly extrasDigest: string;
}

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

export async function buildFetched(
  run: BuildRunner,
  { package: original, bundled }: SourcePackage,
  origin: Extract<Origin, { kind: "fetched" }>,
  dependencies: readonly Library[],
): Promise<Library> {
  const { context, queue, request } = run;
  const { cache, remoteCache: shared } = context;
  const { kept, ignored } = sortDependencyOptions(original.library?.options ?? []);
  const installed = [...bundled, ...externalLibraries(context.compiler, original)];
  const scope = makeScope(run, dependencies, installed, kept, original.library?.place);
  const key = fetchedLibraryFingerprint({
    toolchain: toolchainHash(context, scope),
    contentId: origin.contentId,
    dependencies: dependencies.map(({ fingerprint }) => fingerprint),
  });
  const subject = `${original.name} ${original.version.text}`;
  const local = cache.open("build", key);
  if (local !== undefined) shared?.offer(key, subject, local);
  const cached = local ?? (await shared?.fetch(key, subject));
  if (cached !== undefined) {
    const { directory } = cached;
    const { modules, extrasDigest } = cached.details as LibraryDetails;
    return {
      ...describe(original, scope, directory),
      fingerprint: key,
      supportFilesHash: extrasDigest,
      finished: Promise.resolve(directory),
      modules: new Map(modules.map((module) => [module.name, fromStored(module, directory)])),
    };
  }

  if (ignored.length > 0) {
    const message = `\`${original.name}\` is fetched, so it is compiled without its options \`${ignored.join(" ")}\``;
    context.report({ type: "warning", message, place: original.library?.place });
  }
  const work = mkdtempSync(join(context.tempDirectory, "package-"));
  const directory = makeDirectory(join(work, "library"));
  const commands = hookCommands(original);
  if (commands.length > 0) await request.approveHooks(original, commands);
  const pkg = commands.length > 0 ? writableCopy(original, origin.tree, join(work, "source")) : original;
  const files = new PackageFiles(pkg, new InputTracker());
  const hooks = await startHooks(run, files, scope, directory, false);

  const sourceRoot = pkg.library?.sourceRoot ?? pkg.root;
  const unit = new Unit({ ...scope, files, sourceRoot, label: undefined, stateFile: undefined }, context);
  if (pkg.library !== undefined) addLibrary(run, files, pkg.library, new Scanner(unit, context), directory);
  queue.add(unit);
  const { modules } = unit;
  if (hooks !== undefined) {
    await queue.until(modules.values());
    await hooks.afterBuild(undefined, true);
    files.invalidate();
  }
  const extrasDigest = installSupportFiles(run, { files, scope, directory, modules, sources: "copy", hooks });

  // Dependents that have started go on reading `directory`, so the entry is made of links to it and it is not moved.
  const finished = queue.until(modules.values()).then(() => {
    const details: LibraryDetails = {
      package: pkg.name,
      version: pkg.version.text,
      modules: [...modules.values()].map(toStored),
      extrasDigest,
    };
    const stored = cache.store("build", key, details, (entry) => {
      for (const file of walkFiles(directory)) linkOrCopy(join(directory, file), join(entry, file));
    });
    shared?.offer(key, subject, stored);
    return stored.directory;
  });
  return { ...describe(pkg, scope, directory), fingerprint: key, modules, supportFilesHash: extrasDigest, finished };
}
