/** Implements `doc`, which has the compiler document a library, and optionally its dependencies, in `target/docs`. */
import { cpSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { outputPath, statePath, withTargetLock } from "../../build/layout";
import { effectiveOptions, manifestOptions } from "../../build/options";
import { withTemporaryDirectory } from "../../cache/temporary";
import type { LibraryDirectory } from "../../compilers/compiler";
import { ElbaError } from "../../core/errors";
import { reportTask } from "../../core/events";
import { flatName, ipkgName } from "../../core/names";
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
import { isFile, makeDirectory, remove } from "../../system/fs/files";
import { walkFiles } from "../../system/fs/walk";
import { capture, describeExit } from "../../system/process/process";
import { buildProject, type BuiltProject } from "../build/build-project";
import { formatDocsIndex } from "./doc-index";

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
    const packages = documented.map((source) => source.package);
    if (deps) writeFileSync(join(makeDirectory(staged), "index.html"), formatDocsIndex(pkg, packages));
    remove(destination);
    renameSync(staged, destination);
  });
  const path = join(destination, "index.html");
  session.report({ type: "artifact", package: pkg.name, kind: "docs", name: pkg.name, path });
  return path;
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
    cpSync(pages, destination, { recursive: true });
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
  const listed = source.package.library?.modules;
  if (listed !== undefined) return listed;
  const compiled = walkFiles(library.directory).map((file) => built.compiler.moduleOf(file));
  return [...new Set(compiled.filter((module) => module !== undefined))];
}
