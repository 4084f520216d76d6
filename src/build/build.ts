/**
 * How a build works.
 *
 * The input is a graph of packages whose sources are on disk. The output is their compiled libraries and the root's
 * programs. The aim is to run the compiler as little as possible, and always to get what a clean build would give.
 *
 * ## The steps
 *
 * 1. If nothing that the last build looked at has changed, `fingerprint/stamp.ts` answers, and this file is not loaded.
 * 2. Each package is opened once its dependencies are open (`packages/`). A fetched package usually comes whole from
 *    the cache. Otherwise its modules are scanned for imports, and grouped into units (`graph/`).
 * 3. The job queue (`queue/`) takes the modules of all packages as one graph. When the imports of a module are done,
 *    its unit looks for an output: one that is fresh in `target/`, one in the cache, or one that it can keep.
 * 4. The other modules are compiled in batches, because the compiler is slow to start. Each job gets a private
 *    directory with copies of just its sources, so timestamps, stray files and edits in mid-build cannot mislead it.
 * 5. A program is linked once its main module is done, unless that link too is fresh or in the cache.
 *
 * ## Fingerprints
 *
 * A fingerprint is a hash of everything that goes into a step. The step is fresh if its output was made under the
 * fingerprint that it has now. Timestamps decide only whether a file has to be read again. Each kind of fingerprint is
 * a pure function in `fingerprint/`.
 *
 * | Input                                          | Module       | Fetched library | Local library | Link         |
 * | ---------------------------------------------- | ------------ | --------------- | ------------- | ------------ |
 * | Compiler, platform, flags, installed libraries | yes          | yes             | yes           | yes          |
 * | Sources, and the files that they read          | yes          | by content id   | yes           |              |
 * | Output hashes                                  | of imports   |                 |               | of main      |
 * | Fingerprints of dependencies                   |              | yes             | yes           |              |
 * | Support files, such as C and JavaScript        |              | by content id   | yes           | yes          |
 * | Backend, its tools, and the kind of link       |              |                 |               | yes          |
 *
 * The output hash of a module covers its compiled file and the output hashes of its imports. So an edit that leaves a
 * compiled file as it was goes no further, and any other edit reaches the link, however far down it was made.
 *
 * ## Keeping an importer
 *
 * A changed fingerprint does not always mean work. If only the imports of a local module have changed, the compiler's
 * judge compares their old and new outputs (`fingerprint/importers.ts`). Where the module can see no difference, it
 * keeps its output under the new fingerprint. That output differs from a clean build's only in source positions and in
 * the serial numbers of generated names. It never enters the cache under the new fingerprint.
 *
 * A quick build also keeps an importer that may have evaluated a changed body. Its record then goes on naming the state
 * that it was last checked against, so the next exact build judges it from there (`fingerprint/unchecked.ts`).
 *
 * ## Files on disk
 *
 *     target/.elba/packages/NAME/units/UNIT.json    a record of each module (`fingerprint/record.ts`)
 *     target/.elba/packages/NAME/links/LINK.json    a record of each program (`queue/link.ts`)
 *     target/.elba/unconfirmed/HASH                 outputs that rest on unchecked importers, and so are not cached
 *     CACHE/modules/FINGERPRINT/                    the outputs of one module
 *     CACHE/build/FINGERPRINT/                      a whole fetched library
 *     CACHE/programs/FINGERPRINT/                   a linked program, a compiled part of one, or the stripped compiler
 *     CACHE/meta/stamps/                            the proofs that a build has nothing to do
 *
 * Losing any of these costs only time. `layout.ts` owns the rest of `target/`.
 *
 * ## Known limits
 *
 * - A hook can read anything, so the hooks of a local package run in every build, and such a build has no stamp.
 * - Whether a module reads files at compile time is guessed from words in its source, and errs towards yes.
 * - A module that writes files as it compiles is not cached, since the cache would not write them again.
 * - System libraries and C headers outside the package are in no fingerprint.
 * - No importer is kept with Idris 1, with an unknown format of Idris 2, or when a fetched package depends on a local one.
 */
import { join } from "node:path";
import { withTemporaryDirectory } from "../cache/temporary";
import type { InstalledLibrary } from "../compilers/compiler";
import { SharedLinks } from "../compilers/job-directory";
import { withDependencies } from "../resolve/graph-packages";
import type { SourcePackage } from "../resolve/source-graph";
import { walkFiles } from "../system/fs/walk";
import type { BuildTools } from "./context";
import { pruneUnconfirmed, reportUnchecked, suggestQuickBuild } from "./fingerprint/unchecked";
import { type Library, searchOrder } from "./graph/graph";
import { groupByDevPart, usesDevDependencies } from "./graph/target-dependencies";
import type { Unit } from "./graph/unit";
import { checkLanguage, checkLanguageVersion } from "./language";
import { outputPath, statePath } from "./layout";
import { effectiveOptions } from "./options";
import { buildFetched } from "./packages/fetched";
import { LocalBuild } from "./packages/local";
import { approveHooks, type BuildRunner, externalLibraries, makeScope } from "./packages/package-build";
import { planPackage } from "./packages/plan";
import { modulesOfProgram } from "./packages/targets";
import { JobQueue } from "./queue/job-queue";
import type { BuildRequest, BuildResult, LocalModule } from "./request";

export async function buildGraph(tools: BuildTools, request: BuildRequest): Promise<BuildResult> {
  const { compiler } = tools;
  const { root, devDependencies } = request.graph;
  const packages = withDependencies([root, ...devDependencies, ...request.suites]);
  for (const source of packages) {
    checkLanguage(source.package, compiler, root.package);
    checkLanguageVersion(source.package, compiler);
  }
  // The root's hooks start last, and a refusal should not have to wait for all its dependencies to compile.
  if (request.goal !== "dependencies") await approveHooks(request, planPackage(request, root));
  // A fetched library is cached under its sources alone, so what it is compiled against has to match a clean build's.
  const importerRule = packages.some(isFetchedOverLocal) ? "none" : request.importerRule;
  const importerJudge = compiler.createImporterJudge();
  const unconfirmedDirectory = statePath(request.targetDir, "unconfirmed");

  return withTemporaryDirectory(tools.cache, async (tempDirectory) => {
    const sharedLinks = new SharedLinks(join(tempDirectory, "libraries"));
    const context = { ...tools, tempDirectory, sharedLinks, importerJudge, importerRule, unconfirmedDirectory };
    const queue = new JobQueue(context, request, await compiler.findSpeedUp?.());
    const [outcome] = await Promise.allSettled([queue.track(new GraphBuild({ context, queue, request }).run())]);
    await queue.close();
    if (outcome.status === "rejected" || queue.failures.errors.length > 0) {
      request.onFailed?.(queue.pool.timings);
      throw queue.failures.combine();
    }
    pruneUnconfirmed(context, queue.units);
    suggestQuickBuild(context, queue.units, queue.pool.timings);
    const localModules = [...queue.units].flatMap(localModulesOf);
    return { ...outcome.value, localModules, unchecked: reportUnchecked(context, queue.units) };
  });
}

function localModulesOf(unit: Unit): LocalModule[] {
  return [...(unit.local ? unit.modules.values() : [])].flatMap((module) => {
    const {
      name,
      directory,
      source: { file },
    } = module;
    return file === undefined
      ? []
      : { package: unit.files.pkg, name, file, directory, unfinished: unit.recordOf(module)?.unfinished };
  });
}

function isFetchedOverLocal({ origin, dependencies }: SourcePackage): boolean {
  return origin.kind === "fetched" && dependencies.some((dependency) => dependency.origin.kind === "local");
}

class GraphBuild {
  private readonly libraries = new Map<SourcePackage, Promise<Library>>();
  private readonly locals = new Map<SourcePackage, LocalBuild>();

  constructor(private readonly runner: BuildRunner) {}

  async run(): Promise<Omit<BuildResult, "localModules" | "unchecked">> {
    const { request, queue } = this.runner;
    const onlyDependencies = request.goal === "dependencies";
    const visible = searchOrder(await (onlyDependencies ? this.openDependencies() : this.openEverything()));
    const builds = [request.graph.root, ...request.suites].map((source) => this.locals.get(source));
    const programs = await Promise.all(builds.flatMap((build) => build?.programs ?? []));
    const libraries = await Promise.all(
      visible.map(async ({ name, version, finished }) => ({ name, version, directory: await finished })),
    );
    if (!onlyDependencies) this.reportRootLibrary();
    return {
      programs: programs.filter((program) => program !== undefined),
      programModules: this.locals.get(request.graph.root)?.planned.map(modulesOfProgram) ?? [],
      searchPath: { libraries, installedLibraries: this.installedLibrariesOfRoot(visible) },
      timings: queue.pool.timings,
    };
  }

  /** A dev-dependency that needs the root itself cannot be built without it, and is left out. */
  private openDependencies(): Promise<Library[]> {
    const { graph, suites } = this.runner.request;
    const forTests = [...graph.devDependencies, ...suites.flatMap(({ dependencies }) => dependencies)];
    const independent = forTests.filter((source) => !withDependencies([source]).includes(graph.root));
    return this.openAll([...graph.root.dependencies, ...independent]);
  }

  /** Returns the libraries that the root and its suites import directly, with the root's own first. */
  private async openEverything(): Promise<Library[]> {
    const { graph, programs, suites } = this.runner.request;
    const openingSuites = suites.map((suite) => this.open(suite));
    const direct = await this.openAll([graph.root, ...graph.devDependencies]);
    for (const group of groupByDevPart(graph, programs.filter(usesDevDependencies))) {
      const libraries = await this.openAll([graph.root, ...group.devDependencies]);
      this.locals.get(graph.root)?.start(group.programs, libraries, group.devBundled);
    }
    const openSuites = await Promise.all(openingSuites);
    return [...direct, ...openSuites.flatMap(({ dependencies }) => dependencies)];
  }

  private reportRootLibrary(): void {
    const { request, context } = this.runner;
    const { library, name } = request.graph.root.package;
    if (library === undefined) return;
    const directory = outputPath(request.targetDir, "lib");
    context.tracker.observeOutput(directory);
    for (const file of walkFiles(directory)) context.tracker.observeOutput(join(directory, file));
    context.report({ type: "artifact", package: name, kind: "lib", name, path: directory });
  }

  /** Returns the installed libraries that any target of the root uses, for an editor or a REPL to see them all. */
  private installedLibrariesOfRoot(visible: readonly Library[]): readonly InstalledLibrary[] {
    const { request, context } = this.runner;
    const { compiler } = context;
    const { root, devBundled } = request.graph;
    const { library, programs } = root.package;
    const manifest = [library, ...programs].flatMap((target) => target?.options ?? []);
    const { packages } = effectiveOptions(compiler, { manifest, commandLine: request.rootOptions });
    const names = [
      ...root.bundled,
      ...devBundled,
      ...packages.filter((name) => compiler.installed.has(name)),
      ...externalLibraries(compiler, root.package),
    ];
    return makeScope(this.runner, visible, names, [], undefined).installedLibraries;
  }

  private openAll(sources: readonly SourcePackage[]): Promise<Library[]> {
    return Promise.all(sources.map((source) => this.open(source)));
  }

  private open(source: SourcePackage): Promise<Library> {
    let library = this.libraries.get(source);
    if (library === undefined) {
      // Going on in a later microtask keeps a long chain of packages off the stack.
      library = this.runner.queue.track(Promise.resolve().then(() => this.start(source)));
      this.libraries.set(source, library);
    }
    return library;
  }

  private async start(source: SourcePackage): Promise<Library> {
    const { request, queue } = this.runner;
    const dependencies = await this.openAll(source.dependencies);
    const plan = planPackage(request, source);
    if (source.origin.kind === "fetched" && plan.role === "dependency") {
      const library = await buildFetched(this.runner, source, source.origin, dependencies);
      void queue.track(library.finished);
      return library;
    }
    const build = new LocalBuild(this.runner, source, plan, dependencies);
    this.locals.set(source, build);
    return build.open();
  }
}
