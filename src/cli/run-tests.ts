/** Runs or lists the tests for `elba test`, and shows them as they run and once they have ended. */
import {
  buildAndTest,
  listTests,
  type TestLabel,
  type TestOptions,
  type TestResult,
  type TestRun,
} from "../ops/build/test";
import { TestFilter } from "../ops/build/testing/filter";
import { testKey } from "../ops/build/testing/selection";
import type { Round } from "../ops/build/watch-round";
import type { BuildOptions } from "../session/options";
import type { Session } from "../session/session";
import { writeAtomically } from "../system/fs/files";
import type { Context } from "./command";
import { forChosenPackages, onceOrWatching } from "./run-build";
import { formatJunit, formatOutput, formatResults, fullName, liveOutput } from "./test-report";

interface Flags {
  readonly workspace: boolean;
  readonly watch: boolean;
  readonly failed: boolean;
  readonly accept: boolean;
  readonly shard?: { readonly position: number; readonly count: number };
  readonly junit?: string;
  readonly json: boolean;
  readonly brief: boolean;
  readonly quiet: boolean;
}

type Options = TestOptions & BuildOptions;

/** A golden test is also shown with its package if another suite among `all` has one of the same name. */
function labelOf(test: TestLabel, { workspace }: Flags, all: readonly TestLabel[] = []): string {
  const isAmbiguous =
    test.runner !== undefined && all.some((other) => other.name === test.name && other.package !== test.package);
  return workspace || isAmbiguous ? `${test.package} ${fullName(test)}` : fullName(test);
}

function filterFor(flags: Flags): TestFilter | undefined {
  return flags.failed || flags.shard !== undefined ? new TestFilter(flags) : undefined;
}

export async function printTestList(context: Context, flags: Flags, options: Options): Promise<number> {
  const { session } = context;
  const filter = filterFor(flags);
  await forChosenPackages(session, flags, options, async (chosen, own) => {
    const tests = await listTests(own, { ...options, ...chosen, names: chosen.tests }, filter);
    for (const test of tests) {
      const { package: owner, name, runner, variant } = test;
      if (flags.json) context.printJson({ type: "listed", package: owner, name, runner, variant });
      else context.print(labelOf(test, flags, tests));
    }
  });
  return 0;
}

/** Returns the exit status. */
export function runAndShowTests(context: Context, flags: Flags, options: Options): Promise<number> {
  const isBrief = flags.brief || flags.quiet;
  const printed = new WeakSet<TestResult>();

  /** `shownLive` has the keys of the tests whose output is on the screen already. */
  function show(results: readonly TestResult[], shownLive: ReadonlySet<string>, round: Round | undefined): void {
    const isFinal = round?.isUnconfirmed !== true;
    if (flags.junit !== undefined && isFinal) writeAtomically(flags.junit, formatJunit(results));
    if (flags.json) {
      if (isFinal) for (const result of results) context.printJson({ type: "test", ...result });
      return;
    }
    if (round?.isConfirming === true && results.every((result) => printed.has(result))) return;
    for (const result of results) printed.add(result);
    const labelled = results.map((result) => ({
      ...result,
      name: labelOf(result, flags, results),
      output: shownLive.has(testKey(result)) ? "" : result.output,
    }));
    context.print(formatResults(labelled, isBrief));
  }

  return onceOrWatching(context, { ...options, watch: flags.watch }, async (session, tracker, round) => {
    const incremental = round?.incremental ?? options.incremental;
    const results: TestResult[] = [];
    const shownLive = new Set<string>();
    const showLive: TestRun["showLive"] = (test) => {
      // A golden runner may be started twice, and its result has the output of the second start.
      shownLive.delete(testKey(test));
      return liveOutput(labelOf(test, flags), context.printPart, () => shownLive.add(testKey(test)));
    };
    const run: TestRun = {
      tracker,
      round,
      mode: flags.accept ? "accept" : "run",
      filter: filterFor(flags),
      onRunnerOutput:
        isBrief || flags.json ? undefined : (runner, text) => context.print(formatOutput(labelOf(runner, flags), text)),
      showLive: isBrief || flags.json ? undefined : showLive,
      onResults: (more) => results.push(...more),
    };
    try {
      const work = (chosen: BuildOptions, own: Session) =>
        buildAndTest(own, { ...options, ...chosen, names: chosen.tests, incremental }, run);
      await forChosenPackages(session, flags, options, work, tracker);
    } catch (error) {
      // The results so far are shown after a failed build or Ctrl-C, but not if an edit has ended a pass of `--watch`.
      const isSuperseded = session.signal.aborted && !context.session.signal.aborted;
      if (results.length > 0 && !isSuperseded) show(results, shownLive, round);
      throw error;
    }
    if (results.length === 0) explainEmptyRun(session, flags, run.filter?.offered ?? 0);
    show(results, shownLive, round);
    return results.some(({ failure }) => failure !== undefined) ? 1 : 0;
  });
}

function explainEmptyRun({ report }: Session, { workspace, failed }: Flags, offered: number): void {
  if (offered > 0) {
    const reason = failed ? "none of them failed last time" : "none of them is in this shard";
    report({ type: "status", verb: "Skipped", subject: `all tests, since ${reason}` });
  } else if (workspace) {
    report({ type: "warning", message: "no member of the workspace has tests" });
  }
}
