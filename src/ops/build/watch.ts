/**
 * Implements `--watch`: runs a round of work, waits until a path that the work read changes, and runs another round.
 *
 * A change during a round starts another round. If a hook or a test was running at the time, the change may be the
 * user's or that program's own, and only further rounds can tell. A path that changes under such a program in round
 * after round is taken to be its output, and is ignored so that the watch does not loop forever.
 */
import { dirname, resolve } from "node:path";
import { withVariables } from "../../config/env";
import { loadSettings } from "../../config/settings";
import { ElbaError } from "../../core/errors";
import type { ElbaEvent } from "../../core/events";
import { verbs } from "../../core/events";
import { nearestManifests } from "../../session/manifests";
import type { ProjectOptions, Session } from "../../session/session";
import { pause } from "../../system/concurrency";
import { isDirectory, isInside } from "../../system/fs/files";
import type { InputTracker } from "../../system/fs/input-tracker";
import { type Change, PollingWatcher } from "../../system/fs/polling-watcher";

export interface WatchOptions extends Pick<ProjectOptions, "manifestPath"> {
  /** Runs one round. The session has the current settings, and the tracker must record everything that is read. */
  readonly work: (session: Session, tracker: InputTracker) => Promise<unknown>;
  /** Receives the error of a failed round. A failure does not end the watch. */
  readonly onFailure: (error: unknown) => Promise<void> | void;
}

const pollMilliseconds = 100;
/** An editor or git writes several files in a row, so a round starts only after this long without a change. */
const quietMilliseconds = 40;
/** The number of rounds in a row after which a path that keeps changing counts as a program's output. */
const longestStreak = 3;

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

/** Records the intervals in which a hook or a test was running. */
class HookIntervals {
  private readonly intervals = new Map<string, { start: number; end: number }>();

  observe(event: ElbaEvent): void {
    if (event.type === "started" && (event.verb === verbs.running || event.verb === verbs.testing)) {
      this.intervals.set(event.task, { start: Date.now() - 15, end: Infinity });
    }
    const interval = event.type === "finished" ? this.intervals.get(event.task) : undefined;
    if (interval !== undefined) interval.end = Date.now() + 1;
  }

  /** Tells whether a hook or a test was running when the change was made, and so may have made it. */
  mayExplain({ time }: Change): boolean {
    // Some file systems round modification times down to a whole second, or to two.
    const latest = time !== undefined && time % 1000 === 0 ? time + 2000 : time;
    return [...this.intervals.values()].some(({ start, end }) => (latest ?? start) >= start && (time ?? end) <= end);
  }
}

/** Filters out the changes that hooks and tests make themselves. */
class SelfWriteFilter {
  /** For each path, the number of rounds in a row in which it changed while a hook or a test was running. */
  private streaks = new Map<string, number>();
  private rounds = 0;
  /**
   * The number of rounds in a row that only such a change has caused. This count stops a hook that writes a file with a
   * new name each time.
   */
  private uncertainRounds = 0;

  /** Returns the change that calls for another round, if one of those made during the last round does. */
  causeOfNextRound(changes: readonly Change[], intervals: HookIntervals): Change | undefined {
    const suspects = changes.filter((change) => intervals.mayExplain(change));
    this.streaks = new Map(suspects.map(({ path }) => [path, (this.streaks.get(path) ?? 0) + 1]));
    this.rounds += 1;
    const requiredStreak = this.rounds <= 2 ? 2 : longestStreak;
    const certain = changes.find((change) => !intervals.mayExplain(change));
    const unproven = suspects.find(({ path }) => (this.streaks.get(path) ?? 0) < requiredStreak);
    const isUncertain = certain === undefined && unproven !== undefined && this.uncertainRounds < longestStreak;
    this.uncertainRounds = isUncertain ? this.uncertainRounds + 1 : 0;
    return isUncertain ? unproven : certain;
  }
}
