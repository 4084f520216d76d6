/** Builds a script in a temporary directory, as the only binary of a made-up package, and caches its program. */
import { realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { Program } from "../../../build/request";
import { withTemporaryDirectory } from "../../../cache/temporary";
import type { PackageName } from "../../../core/names";
import { copyProgram } from "../../../install/launcher";
import type { SourceGraph } from "../../../resolve/source-graph";
import { adHocDependencies, fetchAdHoc } from "../../../session/ad-hoc";
import { openCache, withSharedCacheLock } from "../../../session/cache-lock";
import { compilerFor, defaultLanguage } from "../../../session/compiler";
import { hookApprover } from "../../../session/hook-approval";
import { runBuild } from "../../../session/run-build";
import type { Session } from "../../../session/session";
import { InputTracker } from "../../../system/fs/input-tracker";
import { TrackerOutside } from "../../../system/fs/tracker-outside";
import { hashFields } from "../../../system/hash";
import type { ScriptOptions } from "./run";
import { stageScript } from "./stage";

export interface BuiltScript {
  readonly program: Program;
  /** The cache entry that holds the program. */
  readonly entry: string;
  readonly tracker: InputTracker;
}

export function buildScript(
  session: Session,
  options: ScriptOptions,
  tracker = new InputTracker(),
): Promise<BuiltScript> {
  return withSharedCacheLock(session, () =>
    withTemporaryDirectory(openCache(session), async (directory) => {
      const { program, graph } = await buildIn(directory, session, options, new TrackerOutside(directory, tracker));
      return { ...keepProgram(session, program, graph, tracker), tracker };
    }),
  );
}

async function buildIn(
  directory: string,
  session: Session,
  options: ScriptOptions,
  tracker: InputTracker,
): Promise<{ program: Program; graph: SourceGraph }> {
  const given = resolve(session.cwd, options.file);
  tracker.observe(given);
  // A script is often linked into a directory on the PATH, and what it names is beside the real file.
  const file = realpathSync(given);
  const name = basename(file)
    .replace(/(?<=.)\..*/, "")
    .replace(/[^\w-]/g, "_")
    .replace(/^-/, "_");
  const language = await defaultLanguage(session);
  const dependencies = adHocDependencies(session, options.with ?? [], { file, language });
  const targetDir = join(directory, "target");
  const request = { name: `script/${name}` as PackageName, directory: dirname(file), file, language, targetDir };
  const compiler = await compilerFor(session, { format: "elba", language, root: request.directory }, tracker, options);
  const { project, graph } = await fetchAdHoc(session, { ...request, dependencies }, options, tracker);

  const staged = stageScript(project.package, { name, language, directory: join(directory, "source") }, tracker);
  const { programs } = await runBuild(
    session,
    {
      graph: { ...graph, root: { ...graph.root, package: staged } },
      targetDir,
      goal: "link",
      programs: staged.programs,
      suites: [],
      exportLists: false,
      approveHooks: hookApprover(session, project),
      project,
      compiler,
      tracker,
    },
    { ...options, profile: options.profile ?? "dev" },
  );
  if (programs[0] === undefined) throw new Error("the build of a script gave no program");
  return { program: programs[0], graph };
}

/** Copies a program into the cache, with the external dependencies of its libraries. */
function keepProgram(
  session: Session,
  program: Program,
  { supplies: externals = [] }: SourceGraph,
  tracker: InputTracker,
): Omit<BuiltScript, "tracker"> {
  const cache = openCache(session);
  const content = new InputTracker().hashFiles(dirname(program.path), program.files);
  const key = hashFields("script", content, ...externals.map(({ id }) => id));
  const { directory } =
    cache.open("programs", key) ?? cache.store("programs", key, undefined, (entry) => copyProgram(program, entry));
  for (const file of program.files) tracker.observeOutput(join(directory, file));
  const copied = Object.entries<string | undefined>(program.supplies ?? {}).filter(([, from]) => from !== undefined);
  const supplies = Object.fromEntries(copied.map(([name]) => [name, join(directory, name)]));
  const path = join(directory, basename(program.path));
  return { program: { ...program, path, supplies }, entry: cache.path("programs", key) };
}
