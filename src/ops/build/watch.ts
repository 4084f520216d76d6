/**
 * Implements `--watch`: runs a round of work, waits until a path that the work read changes, and runs another round. A
 * change during a round starts another round too, unless `self-writes.ts` finds that the round made it.
 */
import { dirname, resolve } from "node:path";
import { withVariables } from "../../config/env";
import { loadSettings } from "../../config/settings";
import { ElbaError } from "../../core/errors";
import type { ElbaEvent } from "../../core/events";
import { nearestManifests } from "../../session/manifests";
import type { ProjectOptions, Session } from "../../session/session";
import { pause } from "../../system/concurrency";
import { isDirectory, isInside } from "../../system/fs/files";
import type { InputTracker } from "../../system/fs/input-tracker";
import { type Change, PollingWatcher } from "../../system/fs/polling-watcher";
import { HookIntervals, SelfWriteFilter } from "./self-writes";

export interface WatchOptions extends Pick<ProjectOptions, "manifestPath"> {
  /** Runs one round. The session has the current settings, and the tracker must record everything that is read. */
  readonly work: (session: Session, tracker: InputTracker) => Promise<unknown>;
  /** Receives the error of a failed round. A failure does not end the watch. */
  readonly onFailure: (error: unknown) => Promise<void> | void;
}

const pollMilliseconds = 100;
/** An editor or git writes several files in a row, so a round starts only after this long without a change. */
const quietMilliseconds = 40;

/** Watches until the session's signal is aborted, and then throws the signal's reason. */
export async function watch(session: Session, options: WatchOptions): Promise<never> {
  const { cwd, signal, report } = session;
  const env = session.inheritedEnv ?? session.env;
  const named = resolve(cwd, options.manifestPath ?? ".");
  const directory = isDirectory(named) ? named : dirname(named);
  const selfWrites = new SelfWriteFilter();
  let { settings } = session;
  let previousPaths: readonly string[] = [];

  // Without this pause, a file that was saved just now would seem to have changed during the first round.
  await pause(quietMilliseconds, signal);
  for (;;) {
    const watcher = new PollingWatcher();
    const intervals = new HookIntervals();
    for (const path of [...settings.inputs, ...(named === directory ? nearestManifests(directory) : [named])]) {
      watcher.observe(path);
    }
    try {
      if (previousPaths.length > 0) settings = loadSettings({ cwd, directory, env });
      for (const path of settings.inputs) watcher.observeEarlierRead(path);
      const observer = (event: ElbaEvent): void => {
        intervals.observe(event);
        report(event);
      };
      await options.work({ ...session, settings, env: withVariables(env, settings.env), report: observer }, watcher);
    } catch (error) {
      signal.throwIfAborted();
      // A round that stopped early has not read every file whose change could fix the failure.
      for (const path of [...previousPaths, directory, ...filesNamedBy(error)]) watcher.observe(path);
      await options.onFailure(error);
    }
    previousPaths = watcher.paths;

    const changes = (): Change[] =>
      watcher.takeChanges().filter(({ path }) => !isInside(settings.directories.cache, path));
    let cause = selfWrites.causeOfNextRound(changes(), intervals);
    if (cause === undefined) report({ type: "status", verb: "Watching", subject: "for changes; Ctrl-C stops" });
    while (cause === undefined) {
      await pause(pollMilliseconds, signal);
      cause = changes()[0];
    }
    for (let tries = 0; tries < 25; tries++) {
      await pause(quietMilliseconds, signal);
      if (changes().length === 0) break;
    }
    report({ type: "status", verb: "Changed", subject: cause.path });
  }
}

function filesNamedBy(error: unknown): string[] {
  if (error instanceof AggregateError) return error.errors.flatMap(filesNamedBy);
  return error instanceof ElbaError && error.place !== undefined ? [error.place.file] : [];
}
