/** Builds a package that is not the user's project, in a temporary directory if it allows that. */
import { join } from "node:path";
import { holdsPath, withHome } from "../../build/packages/home";
import { writableCopy } from "../../build/packages/hook-copy";
import { hookCommands } from "../../build/packages/package-build";
import type { Program } from "../../build/request";
import { temporaryPathStarts, withTemporaryDirectory } from "../../cache/temporary";
import { globalPackFiles } from "../../config/pack-files";
import { readPackSettings } from "../../manifest/pack/pack";
import type { SourceGraph, SourcePackage } from "../../resolve/source-graph";
import { openCache } from "../../session/cache-lock";
import { compilerFor } from "../../session/compiler";
import { hookApprover } from "../../session/hook-approval";
import type { CompileOptions } from "../../session/options";
import { type BuildSpec, type BuiltGraph, homesDirectory, runBuild } from "../../session/run-build";
import type { Session } from "../../session/session";
import { isInside, remove } from "../../system/fs/files";
import { InputTracker } from "../../system/fs/input-tracker";
import { hashFields } from "../../system/hash";
import type { BuiltLibraries } from "./install-library";
import { filesToInstall } from "./project-build";

export interface FetchedBuild {
  readonly graph: SourceGraph;
  /** The names of the root's binaries to build. */
  readonly names: readonly string[];
}

/** Builds the package and calls `use` with the results, which are deleted once `use` is done. */
export async function withFetchedPrograms<T>(
  session: Session,
  { graph, names }: FetchedBuild,
  options: CompileOptions,
  use: (programs: readonly Program[], libraries: BuiltLibraries) => Promise<T> | T,
): Promise<T> {
  const { settings, cwd } = session;
  const pkg = graph.root.package;
  const compiler = await compilerFor(session, pkg, undefined, options);
  // The policy for hooks comes from the user's `pack.toml`, never from the fetched package's own.
  const approveHooks = hookApprover(session, {
    pack: readPackSettings(cwd, { limits: settings.limits, globalPack: globalPackFiles(session.env) }),
  });
  const commands = hookCommands(pkg);
  if (commands.length > 0) await approveHooks(pkg, commands);

  async function buildIn(directory: string, copies: boolean): Promise<BuiltGraph> {
    const root = copies ? copyOutOfCache(session, graph.root, join(directory, "source")) : graph.root;
    const spec: BuildSpec = {
      graph: { ...graph, root },
      targetDir: join(directory, "target"),
      goal: "link",
      programs: root.package.programs.filter(({ kind, name }) => kind === "bin" && names.includes(name)),
      suites: [],
      installs: true,
      exportLists: false,
      approveHooks,
      compiler,
      tracker: new InputTracker(),
    };
    return runBuild(session, spec, { ...options, profile: "release" });
  }

  const cache = openCache(session);
  const { origin } = graph.root;
  return withTemporaryDirectory(cache, async (directory) => {
    const finish = ({ programs, searchPath }: BuiltGraph) => use(programs, { searchPath, compiler });
    const built = await buildIn(directory, commands.length > 0);
    const fleeting = [...temporaryPathStarts(cache), ...(origin.kind === "fetched" ? [origin.tree] : [])];
    if (!holdsPath(filesToInstall(built), fleeting)) return finish(built);

    const key = hashFields(origin.kind === "fetched" ? origin.contentId : pkg.root, compiler.identity, names);
    return withHome({ ...session, homes: homesDirectory(session), name: pkg.name, key }, async (home) => {
      remove(join(home, "source"));
      return finish(await buildIn(home, true));
    });
  });
}

/** Copies a package out of the cache, because hooks write into their package and cached sources must not change. */
function copyOutOfCache({ settings }: Session, source: SourcePackage, copy: string): SourcePackage {
  const { package: pkg, origin } = source;
  if (!isInside(settings.directories.cache, pkg.root)) return source;
  const tree = origin.kind === "fetched" ? origin.tree : pkg.root;
  return { ...source, package: writableCopy(pkg, tree, copy) };
}
