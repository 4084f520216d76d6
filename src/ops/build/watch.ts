/**
 * `--watch`: does some work, waits until a path that it looked at changes, and does it again.
 *
 * A change during a round starts another. One made while a hook or a test ran may be the user's or that program's own,
 * and only a further round can tell: a path that changes under such a program round after round is its output.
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
  /** One round. The session has the settings as they are now, and the tracker is to see all that the work reads. */
  readonly work: (session: Session, tracker: InputTracker) => Promise<unknown>;
  /** Gets the failure of a round, which does not end the watch. */
  readonly onFailure: (error: unknown) => Promise<void> | void;
}

const pollMilliseconds = 100;
/** An editor or git writes several files in a row. */
const quietMilliseconds = 40;
const longestStreak = 3;

/** Ends only when the session's signal is aborted, and then throws its reason. */
export async function watch(session: Session, options: WatchOptions): Promise<never> {
  const { cwd, signal, report } = session;
  const env = session.inheritedEnv ?? session.env;
  const named = resolve(cwd, options.manifestPath ?? ".");
  const directory = isDirectory(named) ? named : dirname(named);
  const suspects = new Suspects();
  let { settings } = session;
  let earlier: readonly string[] = [];

  // A file saved just now would pass for one that changed during the first round.
  await pause(quietMilliseconds, signal);
  for (;;) {
    const list = new PollingWatcher();
    const windows = new ProgramWindows();
    for (const path of [...settings.inputs, ...(named === directory ? nearestManifests(directory) : [named])]) {
      list.observe(path);
    }
    try {
      if (earlier.length > 0) settings = loadSettings({ cwd, directory, env });
      for (const path of settings.inputs) list.observeEarlierRead(path);
      const observer = (event: ElbaEvent): void => {
        windows.observe(event);
        report(event);
      };
      await options.work({ ...session, settings, env: withVariables(env, settings.env), report: observer }, list);
    } catch (error) {
      signal.throwIfAborted();
      // A round that stopped early has not seen all that could mend it.
      for (const path of [...earlier, directory, ...filesNamedBy(error)]) list.observe(path);
      await options.onFailure(error);
    }
    earlier = list.paths;

    const changes = (): Change[] =>
      list.takeChanges().filter(({ path }) => !isInside(settings.directories.cache, path));
    let cause = suspects.judge(changes(), windows);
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

/** The times at which a hook or a test ran. */
class ProgramWindows {
  private readonly windows = new Map<string, { start: number; end: number }>();

  observe(event: ElbaEvent): void {
    if (event.type === "started" && (event.verb === verbs.running || event.verb === verbs.testing)) {
      this.windows.set(event.task, { start: Date.now() - 15, end: Infinity });
    }
    const window = event.type === "finished" ? this.windows.get(event.task) : undefined;
    if (window !== undefined) window.end = Date.now() + 1;
  }

  mayExplain({ time }: Change): boolean {
    // Some file systems count in whole seconds, or in twos.
    const latest = time !== undefined && time % 1000 === 0 ? time + 2000 : time;
    return [...this.windows.values()].some(({ start, end }) => (latest ?? start) >= start && (time ?? end) <= end);
  }
}

/** Remembers in how many rounds in a row each path has changed under a hook or a test. */
class Suspects {
  private streaks = new Map<string, number>();
  private rounds = 0;
  /** Rounds in a row that only a suspect has caused. A hook may well write a file of a new name each time. */
  private trials = 0;

  /** The change, of those made during a round, that calls for another. */
  judge(changes: readonly Change[], windows: ProgramWindows): Change | undefined {
    const suspects = changes.filter((change) => windows.mayExplain(change));
    this.streaks = new Map(suspects.map(({ path }) => [path, (this.streaks.get(path) ?? 0) + 1]));
    this.rounds += 1;
    const proof = this.rounds <= 2 ? 2 : longestStreak;
    const certain = changes.find((change) => !windows.mayExplain(change));
    const doubtful = suspects.find(({ path }) => (this.streaks.get(path) ?? 0) < proof);
    const isTrial = certain === undefined && doubtful !== undefined && this.trials < longestStreak;
    this.trials = isTrial ? this.trials + 1 : 0;
    return isTrial ? doubtful : certain;
  }
}
