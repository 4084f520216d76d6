/** `doc`: the compiler's own documentation of a library, and on request of all that it depends on, in `target/docs`. */
import { cpSync, renameSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { outputPath, statePath, withTargetLock } from "../../build/layout";
import { manifestOptions } from "../../build/options";
import { Cache } from "../../cache/cache";
import { withTemporaryDirectory } from "../../cache/temporary";
import { ElbaError } from "../../core/errors";
import { reportTask } from "../../core/events";
import { ipkgName } from "../../core/names";
import { allInOrder } from "../../resolve/model";
import type { SourcePackage } from "../../resolve/source-graph";
import { withSharedCacheLock } from "../../session/cache-lock";
import type { CompileOptions } from "../../session/options";
import { openProject } from "../../session/project";
import type { Session } from "../../session/session";
import { limiter } from "../../system/concurrency";
import { isFile, makeDirectory, remove } from "../../system/fs/files";
import { walkFiles } from "../../system/fs/walk";
import { capture, describeExit } from "../../system/process/process";
import { buildProject, type BuiltProject } from "../build/build-project";
import { formatDocsIndex } from "./doc-index";

export interface DocOptions extends CompileOptions {
  /** Document the dependencies too, each in a directory of its own below one index page. */
  readonly deps?: boolean;
}

/** Gives the path of the first page. Earlier pages stay as they are unless all the new ones could be made. */
export function doc(session: Session, options: DocOptions = {}): Promise<string> {
  return withSharedCacheLock(session, () => writeDocs(session, options));
}

async function writeDocs(session: Session, { deps = false, ...options }: DocOptions): Promise<string> {
  const { report, settings } = session;
  const pkg = openProject({ ...session, report: () => undefined }, options).package;
  if (pkg.library === undefined && !deps) {
    throw new ElbaError(`\`${pkg.name}\` has no library to document`, {
      place: { file: pkg.manifestPath },
      hints: ["`elba doc --deps` documents the libraries that it uses"],
    });
  }
  const goal = pkg.library === undefined ? "dependencies" : "check";
  const built = await buildProject(session, { ...options, goal, lib: pkg.library !== undefined });
  const { targetDir } = built.project;
  const sources = deps ? withDependencies(built.graph.root) : [built.graph.root];
  const documented = sources.filter((source) => modulesOf(built, source).length > 0);
  if (documented.length === 0) throw new ElbaError(`\`${pkg.name}\` has no modules to document`);

  const destination = outputPath(targetDir, "docs");
  const staged = statePath(targetDir, "docs");
  const inTurn = limiter(options.jobs ?? settings.jobs ?? availableParallelism());
  await withTargetLock(targetDir, session, async () => {
    remove(staged);
    await allInOrder(
      documented.map((source) => {
        const directory = deps ? join(staged, ipkgName(source.package.name)) : staged;
        return inTurn(() => document(session, built, source, options, directory));
      }),
    );
    const packages = documented.map((source) => source.package);
    if (deps) writeFileSync(join(makeDirectory(staged), "index.html"), formatDocsIndex(pkg, packages));
    remove(destination);
    renameSync(staged, destination);
  });
  const path = join(destination, "index.html");
  report({ type: "artifact", package: pkg.name, kind: "docs", name: pkg.name, path });
  return path;
}

async function document(
  session: Session,
  built: BuiltProject,
  source: SourcePackage,
  { compilerArguments = [] }: CompileOptions,
  destination: string,
): Promise<void> {
  const { report, signal, settings } = session;
  const { compiler, searchPath, graph } = built;
  const { name, about, library: target } = source.package;
  const [library, ...libraries] = withDependencies(source).flatMap((one) => libraryOf(built, one) ?? []);
  if (library === undefined || target === undefined) throw new Error(`the build gave no library for ${name}`);
  const isRoot = source === graph.root;
  const { flags } = compiler.parseOptions([
    ...settings.idrisOpts,
    ...manifestOptions(source, target),
    ...(isRoot ? compilerArguments : []),
  ]);
  // The copies in a dependency's directory include the sources that its hooks made.
  const sourceRoot = !isRoot && compiler.installs.sources ? library.directory : target.sourceRoot;

  const generate = async (scratch: string): Promise<void> => {
    const { command, args, pages, ...place } = await compiler.docs({
      ...{ scratch, sourceRoot, flags, about, modules: modulesOf(built, source) },
      ...{ library, libraries, installedLibraries: searchPath.installedLibraries },
    });
    const exit = await capture(command, args, { ...place, report, signal });
    if (exit.status !== 0 || !isFile(join(pages, "index.html"))) {
      const outcome = exit.status === 0 ? "wrote no pages" : describeExit(exit);
      throw new ElbaError(`cannot document \`${name}\`: the compiler ${outcome}`, { output: exit.output.trimEnd() });
    }
    cpSync(pages, destination, { recursive: true });
  };
  await reportTask(report, "Documenting", name, () =>
    withTemporaryDirectory(new Cache(session.settings.directories.cache), generate),
  );
}

function withDependencies(source: SourcePackage): SourcePackage[] {
  const reached = new Set([source]);
  for (const { dependencies } of reached) for (const dependency of dependencies) reached.add(dependency);
  return [...reached];
}

function libraryOf({ searchPath }: BuiltProject, { package: pkg }: SourcePackage) {
  return pkg.library && searchPath.libraries.find(({ name }) => name === ipkgName(pkg.name));
}

function modulesOf(built: BuiltProject, source: SourcePackage): readonly string[] {
  const library = libraryOf(built, source);
  if (library === undefined) return [];
  const compiled = (): string[] => walkFiles(library.directory).flatMap((file) => built.compiler.moduleOf(file) ?? []);
  return source.package.library?.modules ?? [...new Set(compiled())];
}
