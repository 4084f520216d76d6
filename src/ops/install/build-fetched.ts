/** Builds a package that is not the user's project, in a temporary directory if it allows that. */
import { join } from "node:path";
import { rebuildInHomeIfNeeded } from "../../build/packages/home";
import { writableCopy } from "../../build/packages/hook-copy";
import { hookCommands } from "../../build/packages/plan";
import type { Program } from "../../build/request";
import { withTemporaryDirectory } from "../../cache/temporary";
import type { SourcePackage } from "../../resolve/source-graph";
import type { OpenRoot } from "../../session/build-root";
import { openCache } from "../../session/cache-lock";
import type { CompileOptions } from "../../session/options";
import { type BuiltGraph, homesDirectory, buildTargets } from "../../session/run-build";
import type { Session } from "../../session/session";
import { isInside, remove } from "../../system/fs/files";
import { InputTracker } from "../../system/fs/input-tracker";
import { hashFields } from "../../system/hash";
import type { BuiltLibraries } from "./install-library";
import { filesToInstall } from "./project-build";

export interface FetchedBuild {
  readonly root: OpenRoot;
  /** The names of the root's binaries to build. */
  readonly names: readonly string[];
}

/** Builds the package and calls `use` with the results, which are deleted once `use` is done. */
export async function withFetchedPrograms<T>(
  session: Session,
  { root, names }: FetchedBuild,
  options: CompileOptions,
  use: (programs: readonly Program[], libraries: BuiltLibraries) => Promise<T> | T,
): Promise<T> {
  const { graph, compiler } = root;
  const { package: pkg, origin } = graph.root;
  const finish = async ({ programs, searchPath }: BuiltGraph) => use(programs, { searchPath, compiler });

  function buildIn(directory: string, copies: boolean): Promise<BuiltGraph> {
    const source = copies ? copyOutOfCache(session, graph.root, join(directory, "source")) : graph.root;
    const programs = source.package.programs.filter(({ kind, name }) => kind === "bin" && names.includes(name));
    const targets = { targetDir: join(directory, "target"), goal: "link", programs, installs: true } as const;
    const spec = { ...root, ...targets, graph: { ...graph, root: source }, tracker: new InputTracker() };
    return buildTargets(session, spec, { ...options, profile: "release" });
  }

  const cache = openCache(session);
  return withTemporaryDirectory(cache, async (directory) => {
    const built = await buildIn(directory, hookCommands(pkg).length > 0);
    const key = hashFields(origin.kind === "fetched" ? origin.contentId : pkg.root, compiler.identity, names);
    const first = { files: filesToInstall(built), fleeting: origin.kind === "fetched" ? [origin.tree] : [] };
    const homeOptions = { ...session, ...first, cache, homes: homesDirectory(session), name: pkg.name, key };
    const rebuilt = rebuildInHomeIfNeeded(homeOptions, async (home) => {
      remove(join(home, "source"));
      return finish(await buildIn(home, true));
    });
    return rebuilt ?? finish(built);
  });
}

/** Copies a package out of the cache, because hooks write into their package and cached sources must not change. */
function copyOutOfCache({ settings }: Session, source: SourcePackage, copy: string): SourcePackage {
  const { package: pkg, origin } = source;
  if (!isInside(settings.directories.cache, pkg.root)) return source;
  const tree = origin.kind === "fetched" ? origin.tree : pkg.root;
  return { ...source, package: writableCopy(pkg, tree, copy) };
}
