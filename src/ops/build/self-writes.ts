/**
 * Tells the user's edits from what hooks and tests write, so that `--watch` misses no edit and does not loop forever.
 *
 * A source that differs from what the build read always calls for another round, unless a hook may have written it. Any
 * other change that is made while a hook or a test runs may be that program's own, and only further rounds can tell. A
 * path that changes under such a program in round after round is taken to be its output, and is ignored.
 */
import { type ElbaEvent, verbs } from "../../core/events";
import type { Change } from "../../system/fs/polling-watcher";

/** The number of rounds in a row after which a path that keeps changing counts as a program's output. */
const longestStreak = 3;

interface Interval {
  readonly isHook: boolean;
  readonly start: number;
  end: number;
}

/** Records the intervals in which a hook or a test was running. */
export class HookIntervals {
  private readonly intervals = new Map<string, Interval>();

  observe(event: ElbaEvent): void {
    if (event.type === "started" && (event.verb === verbs.running || event.verb === verbs.testing)) {
      this.intervals.set(event.task, { isHook: event.verb === verbs.running, start: Date.now() - 15, end: Infinity });
    }
    const interval = event.type === "finished" ? this.intervals.get(event.task) : undefined;
    if (interval !== undefined) interval.end = Date.now() + 1;
  }

  /** Tells whether a hook or a test was running when the change was made, and so may have made it. */
  mayExplain({ time, isDirectory, differsFromRead }: Change): boolean {
    // elba makes and removes `build/` around a hook, so the time of a directory does not tell who changed it.
    if (isDirectory === true && [...this.intervals.values()].some(({ isHook }) => isHook)) return true;
    // Some file systems round modification times down to a whole second, or to two.
    const latest = time !== undefined && time % 1000 === 0 ? time + 2000 : time;
    const writers = [...this.intervals.values()].filter(({ isHook }) => isHook || differsFromRead !== true);
    return writers.some(({ start, end }) => (latest ?? start) >= start && (time ?? end) <= end);
  }
}

/** Filters out the changes that hooks and tests make themselves. */
export class SelfWriteFilter {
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
    // A source that still is as the build read it has nothing new, whoever wrote it.
    const suspects = changes.filter((change) => intervals.mayExplain(change) && change.differsFromRead !== false);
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
