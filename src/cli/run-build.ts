/** How the building commands repeat their work: for each member under `--workspace`, and each change under `--watch`. */
import type { BuildOptions } from "../session/options";
import type { Session } from "../session/session";
import type { InputTracker } from "../system/fs/input-tracker";
import type { Context } from "./command";

export interface Repetition {
  readonly workspace: boolean;
  readonly watch: boolean;
}

/** `work` gets a tracker only when it is watched. */
export async function onceOrWatching<T>(
  { session, reportFailure }: Context,
  { watch, manifestPath }: Pick<Repetition, "watch"> & Pick<BuildOptions, "manifestPath">,
  work: (session: Session, tracker?: InputTracker) => Promise<T>,
): Promise<T> {
  if (!watch) return work(session);
  return (await import("../ops/build/watch")).watch(session, { manifestPath, work, onFailure: reportFailure });
}

export async function forChosenPackages(
  session: Session,
  { workspace }: Pick<Repetition, "workspace">,
  options: BuildOptions,
  work: (options: BuildOptions) => Promise<unknown>,
): Promise<void> {
  if (!workspace) await work(options);
  else {
    const { forEachMember } = await import("../ops/build/workspace");
    await forEachMember(session, options, (choice) => work({ ...options, ...choice }));
  }
}

/** `build` and `check`. */
export function runBuild(
  context: Context,
  flags: Repetition & { timings: boolean },
  options: BuildOptions,
): Promise<void> {
  return onceOrWatching(context, { watch: flags.watch, manifestPath: options.manifestPath }, (session, tracker) =>
    forChosenPackages(session, flags, options, async (chosen) => {
      if (tracker === undefined && !flags.timings) return (await import("../ops/build/build")).build(session, chosen);
      const built = await (await import("../ops/build/build-project")).buildProject(session, chosen, tracker);
      if (flags.timings) (await import("../ops/build/timings")).writeTimings(session, built);
      return built;
    }),
  );
}
