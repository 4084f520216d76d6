/** Builds the programs of a package that is not the user's project, in a directory that lasts only while they are used. */
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { buildGraph } from "../../build/build";
import { writableCopy } from "../../build/packages/hook-copy";
import { hookCommands } from "../../build/packages/package-build";
import type { Program } from "../../build/request";
import { Cache } from "../../cache/cache";
import { withTemporaryDirectory } from "../../cache/temporary";
import { readPackSettings } from "../../manifest/pack/pack";
import type { SourceGraph, SourcePackage } from "../../resolve/source-graph";
import { chooseBackend } from "../../session/backends";
import { compilerFor, probeContextOf } from "../../session/compiler";
import { withExternalVariables } from "../../session/external/environment";
import { provideExternalDependencies } from "../../session/external/external";
import { hookApprover } from "../../session/hook-approval";
import type { CompileOptions } from "../../session/options";
import { withRemoteCache } from "../../session/remote-cache";
import { scriptEnvironment } from "../../session/script-environment";
import type { Session } from "../../session/session";
import { isInside } from "../../system/fs/files";
import type { BuiltLibraries } from "../install/install-library";

export interface FetchedBuild {
  readonly graph: SourceGraph;
  /** Names of binaries of the graph's root. */
  readonly names: readonly string[];
}

export async function withFetchedPrograms<T>(
  session: Session,
  { graph, names }: FetchedBuild,
  options: CompileOptions,
  use: (programs: readonly Program[], libraries: BuiltLibraries) => Promise<T>,
): Promise<T> {
  const { settings, env, cwd } = session;
  const pkg = graph.root.package;
  const compiler = await compilerFor(session, pkg);
  // The policy is the user's: the package's own `pack.toml` has no say in it.
  const approveHooks = hookApprover(session, { pack: readPackSettings(cwd, { limits: settings.limits }) });
  const commands = hookCommands(pkg);
  if (commands.length > 0) await approveHooks(pkg, commands);

  return withTemporaryDirectory(new Cache(session.settings.directories.cache), async (scratch) => {
    const root = commands.length > 0 ? outOfCache(session, graph.root, join(scratch, "source")) : graph.root;
    const suppliesOf = await provideExternalDependencies(session, {
      graph,
      targetDir: join(scratch, "target"),
      approve: approveHooks,
    });
    const tools = { ...probeContextOf(session), compiler, trustsCompiler: false };
    const { programs, searchPath } = await withRemoteCache(session, { ...options, tracker: tools.tracker }, (shared) =>
      buildGraph(
        { ...tools, remoteCache: shared },
        {
          ...{ graph: { ...graph, root }, targetDir: join(scratch, "target"), goal: "link" },
          ...{ suites: [], exportLists: false, approveHooks },
          programs: root.package.programs.filter(({ kind, name }) => kind === "bin" && names.includes(name)),
          options: settings.idrisOpts,
          rootOptions: options.compilerArguments ?? [],
          jobs: options.jobs ?? settings.jobs ?? availableParallelism(),
          backend: (named) => chooseBackend(compiler, settings, options, named),
          hookEnvironment: (owner, variables) =>
            scriptEnvironment(withExternalVariables({ ...env, ...variables }, suppliesOf(owner)), owner.manifestPath),
        },
      ),
    );
    const supplied = programs.map((program) => ({ ...program, supplies: suppliesOf(pkg) }));
    return use(supplied, { searchPath, compiler });
  });
}

/** Hooks write into their package, and the cache's sources must stay as they are. */
function outOfCache({ settings }: Session, source: SourcePackage, copy: string): SourcePackage {
  const { package: pkg, origin } = source;
  if (!isInside(settings.directories.cache, pkg.root)) return source;
  const tree = origin.kind === "fetched" ? origin.tree : pkg.root;
  return { ...source, package: writableCopy(pkg, tree, copy) };
}
