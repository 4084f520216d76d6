/** Runs the work of `build`, `check` and `test`: per member with `--workspace`, and per change with `--watch`. */
import type { ToolOptions } from "../ops/build/tool";
import type { Round } from "../ops/build/watch-round";
import type { BuildOptions } from "../session/options";
import type { Session } from "../session/session";
import type { InputTracker } from "../system/fs/input-tracker";
import type { Context } from "./command";

interface Repetition {
  readonly workspace: boolean;
  readonly watch: boolean;
}

/** Runs `work` once, or after every change with `--watch`. Only then does `work` get a tracker and a round. */
export async function onceOrWatching<T>(
  { session, reportFailure }: Context,
  { watch, ...options }: Pick<Repetition, "watch"> & Pick<BuildOptions, "manifestPath" | "member" | "incremental">,
  work: (session: Session, tracker?: InputTracker, round?: Round) => Promise<T>,
): Promise<T> {
  if (!watch) return work(session);
  const watcher = await import("../ops/build/watch");
  return watcher.watch(session, { ...options, work, onFailure: reportFailure });
}

/** Runs `work` for the current package, or with `--workspace` for each member, in a session with its settings. */
export async function forChosenPackages(
  session: Session,
  { workspace }: Pick<Repetition, "workspace">,
  options: BuildOptions,
  work: (options: BuildOptions, session: Session) => Promise<unknown>,
  tracker?: InputTracker,
): Promise<void> {
  if (!workspace) {
    await work(options, session);
    return;
  }
  const { forEachMember } = await import("../ops/build/workspace");
  await forEachMember(session, options, (member, memberSession) => {
    for (const input of memberSession.settings.inputs) tracker?.observeEarlierRead(input);
    return work({ ...options, ...member }, memberSession);
  });
}

async function buildPackage(
  session: Session,
  options: BuildOptions,
  timings: boolean,
  tracker: InputTracker | undefined,
): Promise<void> {
  // Only `build` has the fast path for when nothing changed, but that path records no inputs and no timings.
  if (timings) {
    const { buildWithTimings } = await import("../ops/build/timings");
    await buildWithTimings(session, options, tracker);
  } else if (tracker === undefined) {
    const { build } = await import("../ops/build/build");
    await build(session, options);
  } else {
    const { buildProject } = await import("../ops/build/build-project");
    await buildProject(session, { ...options, warnsOfUnfinished: true }, tracker);
  }
}

/** Runs `elba build` or `elba check`. */
export function runBuild(
  context: Context,
  flags: Repetition & { timings: boolean },
  options: BuildOptions,
): Promise<void> {
  return onceOrWatching(context, { ...options, watch: flags.watch }, (session, tracker, round) => {
    const incremental = round?.incremental ?? options.incremental;
    const work = (chosen: BuildOptions, own: Session) => buildPackage(own, chosen, flags.timings, tracker);
    return forChosenPackages(session, flags, { ...options, incremental }, work, tracker);
  });
}

/** Runs a `[[tool]]` instead of the compiler. Returns the first exit status that is not 0, or else 0. */
export async function runChosenTool(
  context: Context,
  flags: Repetition,
  options: BuildOptions,
  call: Pick<ToolOptions, "tool" | "command" | "args">,
): Promise<number> {
  const { runTool } = await import("../ops/build/tool");
  const { manifestPath, member } = options;
  return onceOrWatching(context, { watch: flags.watch, manifestPath, member }, async (session, tracker) => {
    const statuses: number[] = [];
    const work = async (chosen: BuildOptions, own: Session): Promise<void> => {
      statuses.push(await runTool(own, { ...chosen, ...call }, tracker));
    };
    await forChosenPackages(session, flags, options, work, tracker);
    return statuses.find((status) => status !== 0) ?? 0;
  });
}
