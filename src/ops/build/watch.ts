/**
 * Implements `--watch`: runs a round of work, waits until a path that the work read changes, and runs another round. A
 * change during a round starts another round too, unless `self-writes.ts` finds that the round made it. A round may
 * have a second pass, which confirms a quick answer (`watch-round.ts`), and which a change interrupts.
 */
import { resolve } from "node:path";
import { Standby } from "../../compilers/idris2/chez/standby";
import { loadSettings } from "../../config/settings";
import { ElbaError, Interrupted } from "../../core/errors";
import { type ElbaEvent, verbs } from "../../core/events";
import { nearestManifests } from "../../session/manifests";
import type { CompileOptions } from "../../session/options";
import { namedDirectory, settingsDirectory, withSettings } from "../../session/project-settings";
import type { Session } from "../../session/session";
import { pause } from "../../system/concurrency";
import { isInside } from "../../system/fs/files";
import { InputTracker } from "../../system/fs/input-tracker";
import { type Change, PollingWatcher } from "../../system/fs/polling-watcher";
import { HookIntervals, SelfWriteFilter } from "./self-writes";
import { firstMode, Round } from "./watch-round";

export interface WatchOptions extends Pick<CompileOptions, "manifestPath" | "member" | "incremental"> {
  /** Runs one pass. The session has the current settings, and the tracker must record everything that is read. */
  readonly work: (session: Session, tracker: InputTracker, round: Round) => Promise<unknown>;
  /** Receives the error of a failed round. A failure does not end the watch. */
  readonly onFailure: (error: unknown) => Promise<void> | void;
}

const pollMilliseconds = 100;
/** An editor or git writes several files in a row, so a round starts only after this long without a change. */
const quietMilliseconds = 40;

/** Watches until the session's signal is aborted, and then throws the signal's reason. */
export async function watch(session: Session, options: WatchOptions): Promise<never> {
  const standby = new Standby();
  try {
    return await runRounds({ ...session, standby }, options);
  } finally {
    await standby.dismiss();
  }
}

async function runRounds(session: Session, options: WatchOptions): Promise<never> {
  const { cwd, signal, report } = session;
  const env = session.inheritedEnv ?? session.env;
  const named = resolve(cwd, options.manifestPath ?? ".");
  const directory = namedDirectory(cwd, options.manifestPath);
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
    const observer = (event: ElbaEvent): void => {
      intervals.observe(event);
      report(event);
    };
    let confirm: Pass | undefined;
    try {
      if (previousPaths.length > 0) {
        settings = loadSettings({ cwd, directory: await settingsDirectory(session, options), env });
      }
      for (const path of settings.inputs) watcher.observeEarlierRead(path);
      const round = new Round(firstMode(options.incremental, settings), observer);
      const current = { ...withSettings(session, settings), report: round.report };
      await options.work(current, watcher, round);
      if (round.isUnconfirmed) {
        round.startConfirming();
        confirm = (signal) => options.work({ ...current, signal }, new InputTracker(), round);
      }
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
    if (cause === undefined && confirm !== undefined) {
      const { outcome, seen, edit } = await untilEdited(confirm, signal, changes, intervals);
      if (seen.length > 0) cause = selfWrites.causeOfNextRound(seen, intervals) ?? edit;
      if (edit === undefined && outcome.status === "rejected") await options.onFailure(outcome.reason);
      else if (cause === undefined) report({ type: "status", verb: verbs.confirmed, subject: "by an exact build" });
    }
    await session.standby?.prepare();
    if (cause === undefined) report({ type: "status", verb: "Watching", subject: "for changes; Ctrl-C stops" });
    while (cause === undefined) {
      await pause(pollMilliseconds, signal);
      cause = changes()[0];
    }
    for (let tries = 0; tries < 25; tries++) {
      await pause(quietMilliseconds, signal);
      if (changes().length === 0) break;
    }
    report({ type: "status", verb: verbs.changed, subject: cause.path });
  }
}

type Pass = (signal: AbortSignal) => Promise<unknown>;

/** Runs a pass until it ends or the user changes a file. `seen` also has what hooks and tests may have changed. */
async function untilEdited(
  pass: Pass,
  signal: AbortSignal,
  changes: () => Change[],
  intervals: HookIntervals,
): Promise<{ outcome: PromiseSettledResult<unknown>; seen: Change[]; edit: Change | undefined }> {
  const edited = new AbortController();
  const seen: Change[] = [];
  let edit: Change | undefined;
  const poll = (): void => {
    seen.push(...changes());
    edit ??= seen.find((change) => !intervals.mayExplain(change));
    if (edit !== undefined) edited.abort(new Interrupted("SIGTERM"));
  };
  const timer = setInterval(poll, pollMilliseconds);
  const [outcome] = await Promise.allSettled([pass(AbortSignal.any([signal, edited.signal]))]);
  clearInterval(timer);
  signal.throwIfAborted();
  poll();
  return { outcome, seen, edit };
}

function filesNamedBy(error: unknown): string[] {
  if (error instanceof AggregateError) return error.errors.flatMap(filesNamedBy);
  return error instanceof ElbaError && error.place !== undefined ? [error.place.file] : [];
}
