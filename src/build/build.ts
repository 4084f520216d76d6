/** Builds a graph: opens each package once its dependencies are open, and lets the queue do the rest. */
import { join } from "node:path";
import { withTemporaryDirectory } from "../cache/temporary";
import type { Compiler } from "../compilers/compiler";
import { allows } from "../core/constraint";
import { formatConstraint } from "../core/constraint-text";
import { ElbaError, Interrupted } from "../core/errors";
import { formatLanguage } from "../core/language";
import { formatVersion } from "../core/version";
import type { SourcePackage } from "../resolve/source-graph";
import { walkFiles } from "../system/fs/walk";
import type { BuildContext } from "./context";
import { type Library, searchOrder } from "./graph/graph";
import { groupByDevPart, usesDevDependencies } from "./graph/target-dependencies";
import { outputPath } from "./layout";
import { buildFetched } from "./packages/fetched";
import { LocalBuild } from "./packages/local";
import { type BuildRunner, externalLibraries, makeScope } from "./packages/package-build";
import { JobQueue } from "./queue/job-queue";
import type { BuildRequest, BuildResult } from "./request";

export async function buildGraph(
  tools: Omit<BuildContext, "tempDirectory">,
  request: BuildRequest,
): Promise<BuildResult> {
  const { root, devDependencies } = request.graph;
  const packages = new Set([root, ...devDependencies, ...request.suites]);
  for (const { dependencies } of packages) for (const dependency of dependencies) packages.add(dependency);
  for (const source of packages) checkLanguage(source, tools.compiler, root);
  // What a fetched package is compiled against goes into the cache with it, so that has to be exact.
  const feedsTheCache = [...packages].some(
    ({ origin, dependencies }) => origin.kind === "fetched" && dependencies.some((d) => d.origin.kind === "local"),
  );

  return withTemporaryDirectory(tools.cache, async (tempDirectory) => {
    const context = { ...tools, tempDirectory, trustsCompiler: tools.trustsCompiler && !feedsTheCache };
    const queue = new JobQueue(context, request.jobs);
    const [outcome] = await Promise.allSettled([queue.track(new GraphBuild({ context, queue, request }).all())]);
    await queue.close();
    if (outcome.status === "fulfilled" && queue.errors.length === 0) return outcome.value;
    const errors = queue.errors;
    const decisive = errors.find((error) => error instanceof Interrupted || !(error instanceof ElbaError));
    throw decisive ?? (errors.length > 1 ? new AggregateError(errors, "the build failed") : errors[0]);
  });
}

class GraphBuild {
  private readonly libraries = new Map<SourcePackage, Promise<Library>>();
  private readonly locals = new Map<SourcePackage, LocalBuild>();

  constructor(private readonly run: BuildRunner) {}

  async all(): Promise<BuildResult> {
    const { request, context, queue } = this.run;
    const { root, devDependencies, devBundled } = request.graph;
    const onlyDependencies = request.goal === "dependencies";
    const suiteDependencies = request.suites.flatMap(({ dependencies }) => dependencies);
    const wanted = onlyDependencies
      ? [...root.dependencies, ...[...devDependencies, ...suiteDependencies].filter((other) => !needs(other, root))]
      : [root, ...devDependencies];
    const suites = onlyDependencies ? [] : request.suites.map((suite) => this.open(suite));
    const direct = await Promise.all(wanted.map((source) => this.open(source)));

    const later = onlyDependencies ? [] : request.programs.filter(usesDevDependencies);
    for (const group of groupByDevPart(request.graph, later)) {
      const seen = await Promise.all([root, ...group.devDependencies].map((source) => this.open(source)));
      this.locals.get(root)?.start(group.programs, seen, group.devBundled);
    }
    const visible = searchOrder([
      ...direct,
      ...(await Promise.all(suites)).flatMap(({ dependencies }) => dependencies),
    ]);
    const builds = [root, ...request.suites].flatMap((source) => this.locals.get(source) ?? []);
    const programs = await Promise.all(builds.flatMap((build) => build.programs));
    const libraries = await Promise.all(
      visible.map(async ({ name, version, finished }) => ({ name, version, directory: await finished })),
    );

    const { library, name } = root.package;
    if (!onlyDependencies && library !== undefined) {
      const directory = outputPath(request.targetDir, "lib");
      context.tracker.observeOutput(directory);
      for (const file of walkFiles(directory)) context.tracker.observeOutput(join(directory, file));
      context.report({ type: "artifact", package: name, kind: "lib", name, path: directory });
    }
    const targets = [library ?? [], root.package.programs].flat();
    const options = [...targets.flatMap((target) => target.options), ...request.rootOptions];
    const named = context.compiler.parseOptions(options).packages.filter((lib) => context.compiler.installed.has(lib));
    named.push(...externalLibraries(context.compiler, root.package));
    const { installedLibraries } = makeScope(
      this.run,
      visible,
      [...root.bundled, ...devBundled, ...named],
      [],
      undefined,
    );
    return {
      programs: programs.filter((program) => program !== undefined),
      searchPath: { libraries, installedLibraries },
      timings: queue.pool.timings,
    };
  }

  private open(source: SourcePackage): Promise<Library> {
    let library = this.libraries.get(source);
    if (library === undefined) {
      // Going on in a later microtask keeps a long chain of packages off the stack.
      library = this.run.queue.track(Promise.resolve().then(() => this.start(source)));
      this.libraries.set(source, library);
    }
    return library;
  }

  private async start(source: SourcePackage): Promise<Library> {
    const { request, queue } = this.run;
    const dependencies = await Promise.all(source.dependencies.map((dependency) => this.open(dependency)));
    if (source.origin.kind === "fetched" && source !== request.graph.root) {
      const library = await buildFetched(this.run, source, source.origin, dependencies);
      void queue.track(library.finished);
      return library;
    }
    const role = source === request.graph.root ? "root" : request.suites.includes(source) ? "suite" : "dependency";
    const build = new LocalBuild(this.run, source, role, dependencies);
    this.locals.set(source, build);
    const programs = { root: request.programs, suite: source.package.programs, dependency: [] }[role];
    return build.open(programs.filter((program) => !usesDevDependencies(program)));
  }
}

function needs(source: SourcePackage, other: SourcePackage): boolean {
  const reached = new Set([source]);
  for (const { dependencies } of reached) for (const dependency of dependencies) reached.add(dependency);
  return reached.has(other);
}

function checkLanguage({ package: pkg }: SourcePackage, compiler: Compiler, root: SourcePackage): void {
  const place = { file: pkg.manifestPath };
  const inUse = formatLanguage(compiler.language);
  if (pkg.language !== undefined && pkg.language !== compiler.language) {
    throw new ElbaError(
      `\`${pkg.name}\` is written for ${formatLanguage(pkg.language)}, and this build uses ${inUse}`,
      {
        place,
        hints: [
          `depend on an ${inUse} version of it, or set \`language = "${pkg.language}"\` for \`${root.package.name}\``,
        ],
      },
    );
  }
  if (pkg.langversion !== undefined && !allows(pkg.langversion, compiler.version)) {
    const found = `\`${compiler.executable}\` is version ${formatVersion(compiler.version)}`;
    throw new ElbaError(`\`${pkg.name}\` needs ${inUse} \`${formatConstraint(pkg.langversion)}\`, and ${found}`, {
      place,
      hints: [`name a compiler that fits as \`compilers.${compiler.language}\` in \`.elba/config\``],
    });
  }
}
