/** Implements `doc`, which has the compiler document a library, and optionally its dependencies, in `target/docs`. */
import { readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { outputPath, statePath, withTargetLock } from "../../build/layout";
import { effectiveOptions, manifestOptions } from "../../build/options";
import { withTemporaryDirectory } from "../../cache/temporary";
import type { Compiler, LibraryDirectory } from "../../compilers/compiler";
import { installedPages } from "../../compilers/repl-docs";
import { ElbaError } from "../../core/errors";
import { reportTask } from "../../core/events";
import { compareText, flatName, ipkgName } from "../../core/names";
import { formatVersion } from "../../core/version";
import { withDependencies } from "../../resolve/graph-packages";
import { allInOrder } from "../../resolve/model";
import type { SourcePackage } from "../../resolve/source-graph";
import { commonOptions } from "../../session/backends";
import { openCache, withSharedCacheLock } from "../../session/cache-lock";
import { openProjectQuietly } from "../../session/manifests";
import type { CompileOptions } from "../../session/options";
import { jobCount } from "../../session/run-build";
import type { Session } from "../../session/session";
import { limiter } from "../../system/concurrency";
import { copyRecursively } from "../../system/fs/copy";
import { isDirectory, isFile, remove, writeAtomically } from "../../system/fs/files";
import { walkFiles } from "../../system/fs/walk";
import { capture, describeExit } from "../../system/process/process";
import { buildProject, type BuiltProject } from "../build/build-project";
import type { SitePackage } from "./pages";
import { assembleSite } from "./site";

export interface DocOptions extends CompileOptions {
  /** Documents the dependencies too, each in its own directory below an index page. */
  readonly deps?: boolean;
}

/** Returns the path of the index page. Existing pages are replaced only once all the new ones have been generated. */
export function doc(session: Session, options: DocOptions = {}): Promise<string> {
  return withSharedCacheLock(session, () => writeDocs(session, options));
}

async function writeDocs(session: Session, { deps = false, ...options }: DocOptions): Promise<string> {
  const pkg = openProjectQuietly(session, options).package;
  if (pkg.library === undefined && !deps) {
    throw new ElbaError(`\`${pkg.name}\` has no library to document`, {
      place: { file: pkg.manifestPath },
      hints: ["`elba doc --deps` documents the libraries that it uses"],
    });
  }
  const goal = pkg.library === undefined ? "dependencies" : "check";
  const built = await buildProject(session, { ...options, goal, lib: pkg.library !== undefined });
  const { targetDir } = built.project;
  const sources = deps ? withDependencies([built.graph.root]) : [built.graph.root];
  const documented = sources.filter((source) => modulesOf(built, source).length > 0);
  if (documented.length === 0) throw new ElbaError(`\`${pkg.name}\` has no modules to document`);

  const destination = outputPath(targetDir, "docs");
  const staged = statePath(targetDir, "docs");
  const limit = limiter(jobCount(session, options));
  await withTargetLock(targetDir, session, async () => {
    remove(staged);
    await allInOrder(
      documented.map((source) => {
        const directory = deps ? join(staged, flatName(source.package.name)) : staged;
        return limit(() => documentPackage(session, built, source, options, directory));
      }),
    );
    const builtIn = deps ? copyInstalledPages(built, staged) : [];
    const packages = documented.map((source) => describe(built, source, deps, builtIn));
    const isOwn = ({ name }: SitePackage): number => Number(name === pkg.name);
    packages.sort((left, right) => isOwn(right) - isOwn(left) || compareText(left.name, right.name));
    assembleSite(staged, [...packages, ...builtIn], deps ? pkg.name : undefined);
    remove(destination);
    renameSync(staged, destination);
  });
  const path = join(destination, "index.html");
  session.report({ type: "artifact", package: pkg.name, kind: "docs", name: pkg.name, path });
  return path;
}

function describe(
  built: BuiltProject,
  source: SourcePackage,
  deps: boolean,
  builtIn: readonly SitePackage[],
): SitePackage {
  const { name, version, about } = source.package;
  return {
    name,
    version: formatVersion(version),
    description: about.description,
    directory: deps ? flatName(name) : "",
    modules: modulesOf(built, source),
    scope: [...withDependencies([source]).map((other) => other.package.name), ...builtIn.map((other) => other.name)],
  };
}

/** Copies into the site the pages that were installed with the compiler's libraries, for those that have any. */
function copyInstalledPages({ compiler, searchPath }: BuiltProject, site: string): SitePackage[] {
  const always = ["prelude", "base"].filter((name) => compiler.installed.has(name));
  const libraries = compiler.installedLibraries([...always, ...searchPath.installedLibraries.map(({ name }) => name)]);
  const names = libraries.map(({ name }) => name);
  return libraries.flatMap((library) => {
    const { name, version } = library;
    const pages = installedPages(library).find((directory) => isFile(join(directory, "index.html")));
    if (pages === undefined || isDirectory(join(site, name))) return [];
    // A copy would keep the mode of its original, and an installation may be read-only.
    for (const file of walkFiles(pages)) writeAtomically(join(site, name, file), readFileSync(join(pages, file)));
    const modules = compiledModules(compiler, library);
    const description = "Installed with the compiler";
    return { name, version: formatVersion(version), description, directory: name, modules, scope: [name, ...names] };
  });
}

async function documentPackage(
  session: Session,
  built: BuiltProject,
  source: SourcePackage,
  { compilerArguments = [] }: CompileOptions,
  destination: string,
): Promise<void> {
  const { report, signal, settings } = session;
  const { compiler, searchPath, graph } = built;
  const { name, about, library: target } = source.package;
  const [library, ...libraries] = withDependencies([source])
    .map((dependency) => libraryOf(built, dependency))
    .filter((found) => found !== undefined);
  if (library === undefined || target === undefined) throw new Error(`the build gave no library for ${name}`);
  const isRoot = source === graph.root;
  const { flags } = effectiveOptions(compiler, {
    settings: commonOptions(compiler, built.project, settings),
    manifest: manifestOptions(source, target),
    commandLine: isRoot ? compilerArguments : [],
  });
  // A dependency is documented from the sources installed with it, which include those that its hooks generated.
  const sourceRoot = !isRoot && compiler.installs.sources ? library.directory : target.sourceRoot;

  const generate = async (tempDirectory: string): Promise<void> => {
    const { command, args, pages, ...processOptions } = await compiler.docs({
      tempDirectory: tempDirectory,
      sourceRoot,
      flags,
      about,
      modules: modulesOf(built, source),
      library,
      libraries,
      installedLibraries: searchPath.installedLibraries,
    });
    const exit = await capture(command, args, { ...processOptions, report, signal });
    if (exit.status !== 0 || !isFile(join(pages, "index.html"))) {
      const outcome = exit.status === 0 ? "wrote no pages" : describeExit(exit);
      throw new ElbaError(`cannot document \`${name}\`: the compiler ${outcome}`, { output: exit.output.trimEnd() });
    }
    copyRecursively(pages, destination);
  };
  await reportTask(report, "Documenting", name, () => withTemporaryDirectory(openCache(session), generate));
}

function libraryOf({ searchPath }: BuiltProject, { package: pkg }: SourcePackage): LibraryDirectory | undefined {
  return pkg.library && searchPath.libraries.find(({ name }) => name === ipkgName(pkg.name));
}

/** Returns the modules that the manifest lists, or else all that were compiled. */
function modulesOf(built: BuiltProject, source: SourcePackage): readonly string[] {
  const library = libraryOf(built, source);
  if (library === undefined) return [];
  return source.package.library?.modules ?? compiledModules(built.compiler, library);
}

function compiledModules(compiler: Compiler, { directory }: LibraryDirectory): string[] {
  const modules = walkFiles(directory).map((file) => compiler.moduleOf(file));
  return [...new Set(modules.filter((module) => module !== undefined))];
}
