/** Builds a script in a temporary directory, as the only binary of a made-up package, and caches its program. */
import { realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { Program } from "../../../build/request";
import { recordRoot } from "../../../cache/roots";
import { withTemporaryDirectory } from "../../../cache/temporary";
import type { PackageName } from "../../../core/names";
import { copyProgram } from "../../../install/launcher";
import type { SourceGraph } from "../../../resolve/source-graph";
import { openRoot } from "../../../session/build-root";
import { openCache, withSharedCacheLock } from "../../../session/cache-lock";
import { buildTargets } from "../../../session/run-build";
import type { Session } from "../../../session/session";
import { InputTracker } from "../../../system/fs/input-tracker";
import { TrackerOutside } from "../../../system/fs/tracker-outside";
import { hashFields } from "../../../system/hash";
import { reportFinished } from "../finished";
import type { ScriptOptions } from "./run";
import { stageScript } from "./stage";
import { withSurroundings } from "./surroundings";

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
  return withBuiltScript(session, { ...options, goal: "link" }, tracker, ({ programs: [program], graph }) => {
    if (program === undefined) throw new Error("the build of a script gave no program");
    const kept = keepProgram(session, program, graph, tracker);
    recordRoot(openCache(session), { owner: resolve(session.cwd, options.file), entries: [kept.entry] }, "script");
    return { ...kept, tracker };
  });
}

/** Type-checks a script, which need not have a `main`. */
export async function checkScript(
  session: Session,
  options: ScriptOptions,
  tracker = new InputTracker(),
): Promise<void> {
  const startTime = performance.now();
  await withBuiltScript(session, { ...options, goal: "check" }, tracker, () => undefined);
  reportFinished(session.report, [], (performance.now() - startTime) / 1000);
}

type ScriptBuildOptions = ScriptOptions & { readonly goal: "check" | "link" };

interface ScriptBuild {
  readonly programs: readonly Program[];
  readonly graph: SourceGraph;
}

/** Builds a script. Its program exists only while `use` runs. */
export function withBuiltScript<T>(
  session: Session,
  options: ScriptBuildOptions,
  tracker: InputTracker,
  use: (built: ScriptBuild) => Promise<T> | T,
): Promise<T> {
  return withSharedCacheLock(session, () =>
    withTemporaryDirectory(openCache(session), async (directory) =>
      use(await buildIn(directory, session, options, new TrackerOutside(directory, tracker))),
    ),
  );
}

async function buildIn(
  directory: string,
  session: Session,
  options: ScriptBuildOptions,
  tracker: InputTracker,
): Promise<ScriptBuild> {
  const given = resolve(session.cwd, options.file);
  tracker.observe(given);
  // A script is often linked into a directory on the PATH, and what it names is beside the real file.
  const file = realpathSync(given);
  const name = basename(file)
    .replace(/(?<=.)\..*/, "")
    .replace(/[^\w-]/g, "_")
    .replace(/^-/, "_");
  const targetDir = join(directory, "target");
  const script = { name: `script/${name}` as PackageName, file, specs: options.with ?? [], targetDir };
  const alone = await openRoot(session, { kind: "script", ...script }, options, tracker);
  const { target, libraryModules, ...root } = await withSurroundings(session, alone, options.offline);
  const { graph, compiler } = root;

  const staging = { name, language: compiler.language, directory: join(directory, "source"), target, libraryModules };
  const staged = stageScript(graph.root.package, staging, tracker);
  const stagedGraph = { ...graph, root: { ...graph.root, package: staged } };
  const { programs } = await buildTargets(
    session,
    { ...root, graph: stagedGraph, targetDir, goal: options.goal, programs: staged.programs },
    { ...options, profile: options.profile ?? "dev" },
  );
  return { programs, graph };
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
