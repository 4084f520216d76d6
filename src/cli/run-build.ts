/** Runs the work of `build`, `check` and `test`: per member with `--workspace`, and per change with `--watch`. */
import type { ToolOptions } from "../ops/build/tool";
import type { BuildOptions } from "../session/options";
import type { Session } from "../session/session";
import type { InputTracker } from "../system/fs/input-tracker";
import type { Context } from "./command";

interface Repetition {
  readonly workspace: boolean;
  readonly watch: boolean;
}

/** Runs `work` once, or after every change with `--watch`. Only then does `work` get a tracker for its inputs. */
export async function onceOrWatching<T>(
  { session, reportFailure }: Context,
  { watch, manifestPath }: Pick<Repetition, "watch"> & Pick<BuildOptions, "manifestPath">,
  work: (session: Session, tracker?: InputTracker) => Promise<T>,
): Promise<T> {
  if (!watch) return work(session);
  const watcher = await import("../ops/build/watch");
  return watcher.watch(session, { manifestPath, work, onFailure: reportFailure });
}

/** Runs `work` for the current package, or for each member with `--workspace`. */
export async function forChosenPackages(
  session: Session,
  { workspace }: Pick<Repetition, "workspace">,
  options: BuildOptions,
  work: (options: BuildOptions) => Promise<unknown>,
): Promise<void> {
  if (!workspace) {
    await work(options);
    return;
  }
  const { forEachMember } = await import("../ops/build/workspace");
  await forEachMember(session, options, (member) => work({ ...options, ...member }));
}

async function buildPackage(
  session: Session,
  options: BuildOptions,
  timings: boolean,
  tracker: InputTracker | undefined,
): Promise<void> {
  // Only `build` has the fast path for when nothing changed, but that path records no inputs and no timings.
  if (tracker === undefined && !timings) {
    const { build } = await import("../ops/build/build");
    await build(session, options);
    return;
  }
  const { buildProject } = await import("../ops/build/build-project");
  const built = await buildProject(session, options, tracker);
  if (timings) {
    const { writeTimings } = await import("../ops/build/timings");
    writeTimings(session, built);
  }
}

/** Runs `elba build` or `elba check`. */
export function runBuild(
  context: Context,
  flags: Repetition & { timings: boolean },
  options: BuildOptions,
): Promise<void> {
  return onceOrWatching(context, { watch: flags.watch, manifestPath: options.manifestPath }, (session, tracker) =>
    forChosenPackages(session, flags, options, (chosen) => buildPackage(session, chosen, flags.timings, tracker)),
  );
}

/** Runs a `[[tool]]` instead of the compiler. Returns the first exit status that is not 0, or else 0. */
export async function runChosenTool(
  context: Context,
  flags: Repetition,
  options: BuildOptions,
  call: Pick<ToolOptions, "tool" | "command" | "args">,
): Promise<number> {
  const { runTool } = await import("../ops/build/tool");
  const { manifestPath } = options;
  return onceOrWatching(context, { watch: flags.watch, manifestPath }, async (session, tracker) => {
    const statuses: number[] = [];
    await forChosenPackages(session, flags, options, async (chosen) => {
      statuses.push(await runTool(session, { ...chosen, ...call }, tracker));
    });
    return statuses.find((status) => status !== 0) ?? 0;
  });
}
