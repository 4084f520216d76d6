/**
 * Runs a golden suite so that each of its tests has a result of its own.
 *
 * The runner is started once, and stays in charge: it does its own work, goes through its pools, checks their
 * requirements, chooses the backends and judges the output. elba only runs the scripts for it (`interception.ts`), which
 * lets it time them, stop them, and pass over those that are not selected. The runner's own filter cannot select, since
 * it matches parts of names. If the runner's summary does not account for the scripts that elba saw, the suite gets one
 * result, as any other program does.
 */
import { setMaxListeners } from "node:events";
import { realpathSync } from "node:fs";
import { join } from "node:path";
import type { Program } from "../../../build/request";
import { reportTask, verbs } from "../../../core/events";
import { compareText } from "../../../core/names";
import { programCommand } from "../../../session/backends";
import type { Session } from "../../../session/session";
import type { Limiter } from "../../../system/concurrency";
import { isFile, isInside, portableRelative } from "../../../system/fs/files";
import { capture, describeExit } from "../../../system/process/process";
import type { TestResult } from "../test";
import { Deadline, type LiveOutput } from "../testing/run-test";
import { chosenOnDisk, type GoldenChoice, type TestCase } from "../testing/selection";
import { acceptOutputs } from "./accept";
import { keepsToItself } from "./independence";
import { interceptScripts, type Interception, type ScriptCall, type ScriptReply } from "./interception";
import { keepFiles } from "./kept-files";
import { filtersItself, steerRunner } from "./runner";
import { RunnerOutput } from "./runner-output";
import { runScript } from "./script";
import type { TestInvocation } from "./suites";
import { describeRun, printedExpected, readVerdicts, type Start, variantOf, type Verdicts } from "./verdicts";

export interface SuiteOptions {
  readonly choice: GoldenChoice;
  /** With `list`, no script runs, and each selected test that the runner starts gets an empty result. */
  readonly mode: "run" | "accept" | "list";
  /** Bounds the number of tests that run at once, in all suites together. */
  readonly limit: Limiter;
  readonly threads: number;
  /** Whether the user has chosen `threads`, and so vouches that the tests can run at once. */
  readonly hasChosenThreads: boolean;
  readonly timeoutSeconds?: number;
  readonly showLive?: (test: TestCase) => LiveOutput;
  /** Gets what the runner printed of its own, followed by the count of its tests. */
  readonly onRunnerOutput?: (runner: TestCase, text: string) => void;
}

/** This many names of tests fit in a warning. */
const namesInWarning = 5;

export class SuiteRun {
  private readonly starts: Start[] = [];
  private readonly scripts: Promise<unknown>[] = [];
  private readonly output = new RunnerOutput();
  private readonly ended = new AbortController();
  /** Ends what the scripts have left running, once the runner has ended. */
  private readonly signal: AbortSignal;
  /** The timeout applies to the runner too, but only while it waits for no script. */
  private readonly deadline: Deadline;
  private readonly realRoot: string;
  private pending = 0;

  constructor(
    private readonly session: Session,
    private readonly program: Program,
    private readonly options: SuiteOptions,
  ) {
    this.signal = AbortSignal.any([session.signal, this.ended.signal]);
    setMaxListeners(0, this.signal);
    this.deadline = new Deadline(session.signal, options.timeoutSeconds);
    this.realRoot = realpathSync.native(program.root);
  }

  /** The results are those of the golden tests, and one of the runner itself if it failed or was not understood. */
  run(given: TestInvocation): Promise<TestResult[]> {
    const { choice, mode, threads, hasChosenThreads } = this.options;
    const chosen = chosenOnDisk(choice);
    const mayGuess = choice.kind === "standard" && !hasChosenThreads && threads > 1 && chosen.size > 1;
    const guessesParallel = mayGuess && [...chosen.values()].every(keepsToItself);
    const { args, env } = steerRunner(choice.kind, given, {
      threads: hasChosenThreads || guessesParallel ? threads : undefined,
      only: choice.fragments,
    });
    const answer = (call: ScriptCall) => this.answer(call);
    return interceptScripts(this.session, env, answer, async (interception) => {
      const startTime = performance.now();
      const restore = keepFiles(this.filesAtRisk(), interception.scratch);
      const failure = await this.runRunner(args, interception).finally(() => restore(this.spoiltFiles()));
      const whole = {
        package: this.program.package,
        name: this.program.name,
        failure,
        milliseconds: Math.round(performance.now() - startTime),
        output: this.output.all.finish(),
      };
      const { summary } = this.output;
      const isConsistent = summary !== undefined && (summary.failing.length === 0) === (failure === undefined);
      const verdicts =
        isConsistent && !this.deadline.signal.aborted
          ? readVerdicts(summary, this.starts, this.program.root, (directory) => this.nameOf(directory))
          : undefined;
      if (verdicts === undefined) return this.resultsWithoutVerdicts(whole);

      const results = this.resultsOf(verdicts);
      const unreached = this.unreached([...chosen.keys()], verdicts, filtersItself(choice.kind, given.args));
      if (mode === "list") return results;
      this.summarise(results, guessesParallel);
      return [...results, ...unreached];
    });
  }

  /** Returns how the runner failed, if it did. */
  private async runRunner(args: readonly string[], { env, broken }: Interception): Promise<string | undefined> {
    const { report } = this.session;
    const { program, deadline } = this;
    const signal = AbortSignal.any([deadline.signal, this.ended.signal]);
    deadline.start();
    const running = reportTask(report, verbs.testing, program.name, () =>
      capture(...programCommand(program, args), {
        cwd: program.root,
        env,
        report,
        signal,
        onText: (text, stream) => this.output.add(text, stream),
      }),
    );
    try {
      const exit = await Promise.race([running, broken]);
      return exit.status === 0 ? undefined : describeExit(exit);
    } catch (error) {
      if (!deadline.signal.aborted) throw error;
      return deadline.failure;
    } finally {
      this.ended.abort();
      await Promise.allSettled([running, ...this.scripts]);
      deadline.pause();
    }
  }

  private async answer(call: ScriptCall): Promise<ScriptReply> {
    const { choice, mode, limit, timeoutSeconds, showLive } = this.options;
    const start: Start = { name: this.nameOf(call.directory), call };
    this.starts.push(start);
    this.pending += 1;
    this.deadline.pause();
    try {
      if (mode === "list" || !choice.takes(start.name)) return { file: "expected", status: 0 };
      const script = limit(async () => {
        if (this.signal.aborted) return;
        const options = { timeoutSeconds, live: showLive?.(this.testCalled(start.name)) };
        start.run = await runScript({ ...this.session, signal: this.signal }, start.name, call, options);
      });
      this.scripts.push(script);
      await script;
      return { file: call.scratchFile, status: start.run?.exit?.status ?? 1 };
    } finally {
      this.pending -= 1;
      if (this.pending === 0 && !this.signal.aborted) this.deadline.start();
    }
  }

  /** A shell may or may not have resolved the links in the path of the suite. */
  private nameOf(directory: string): string {
    const { root } = this.program;
    return portableRelative(isInside(root, directory) ? root : this.realRoot, directory) || ".";
  }

  private testCalled(name: string): TestCase {
    return { package: this.program.package, name, runner: this.program.name };
  }

  /** The runner writes `output` also for a test that elba passes over, and the helper always writes `failures`. */
  private filesAtRisk(): string[] {
    const { choice, mode } = this.options;
    const names = [...choice.onDisk.keys()].filter((name) => mode === "list" || !choice.takes(name));
    return [...names.map((name) => join(name, "output")), "failures"].map((path) => join(this.program.root, path));
  }

  private spoiltFiles(): string[] {
    const { choice, mode } = this.options;
    const outputs = this.starts.filter(({ run }) => run === undefined).map(({ name }) => join(name, "output"));
    const failures = mode === "list" && choice.kind === "helper" ? ["failures"] : [];
    return [...outputs, ...failures].map((path) => join(this.program.root, path));
  }

  private resultOf(start: Start, hasFailed: boolean): TestResult {
    const variant = variantOf(start, this.starts);
    const test = { ...this.testCalled(start.name), ...(variant !== undefined && { variant }) };
    if (start.run === undefined) return { ...test, milliseconds: 0, output: "" };
    return { ...test, ...describeRun(start, start.run, this.starts, hasFailed) };
  }

  private resultsOf({ failed, unstarted }: Verdicts): TestResult[] {
    const { choice, mode } = this.options;
    const starts = this.starts.filter(({ name }) => choice.takes(name));
    // The differences are worked out first, since accepting removes them.
    const results = new Map(starts.map((start) => [start, this.resultOf(start, failed.has(start))]));
    const directories = [...choice.onDisk.values()].map(({ directory }) => directory);
    const accepted =
      mode === "accept" ? acceptOutputs(this.starts, failed, directories, this.session.report) : undefined;
    const failure = "could not be started by its runner; check that its directory is there";
    return [
      ...[...results].map(([start, result]) =>
        accepted?.has(start) === true ? { ...result, failure: undefined, accepted: true } : result,
      ),
      ...unstarted
        .filter(choice.takes)
        .map((name) => ({ ...this.testCalled(name), failure, milliseconds: 0, output: "" })),
    ].sort((left, right) => compareText(left.name, right.name));
  }

  /** An interrupted runner gives no verdicts, so the tests that had ended by then are compared by its rule. */
  private resultsWithoutVerdicts(whole: TestResult): TestResult[] {
    const isInterrupted = this.session.signal.aborted;
    const results = this.starts
      .filter(({ run }) => run !== undefined && (isInterrupted || run.cutShort !== undefined))
      .map((start) => this.resultOf(start, !printedExpected(start)));
    const wasWaiting = isInterrupted && this.starts.some(({ run }) => run?.failure === whole.failure);
    return wasWaiting ? results : [...results, whole];
  }

  /** Warns of the selected tests that the runner never started. They are skipped if it skipped a pool. */
  private unreached(chosen: readonly string[], { unstarted }: Verdicts, isFiltered: boolean): TestResult[] {
    const { report } = this.session;
    const { name: runner, root } = this.program;
    const pools = this.output.skippedPools.map(
      ({ name, missing }) => `skipped the pool \`${name}\`, since it did not find ${missing.join(" or ")}`,
    );
    for (const pool of pools) report({ type: "warning", message: `\`${runner}\` ${pool}` });
    // The runner does not say whether it is a pool or the user's own filter that has left a test out.
    if (isFiltered) return [];
    const reached = new Set([...this.starts.map(({ name }) => name), ...unstarted]);
    const names = chosen.filter((name) => !reached.has(name) && isFile(join(root, name, "expected")));
    if (pools.length > 0) {
      const skipped = "its runner did not start it, and skipped a pool whose requirements are not met";
      return names.map((name) => ({ ...this.testCalled(name), skipped, milliseconds: 0, output: "" }));
    }
    if (names.length > 0) {
      const listed = names.slice(0, namesInWarning).map((name) => `\`${name}\``);
      const more = names.length > listed.length ? ` and ${names.length - listed.length} more` : "";
      report({ type: "warning", message: `no pool of \`${runner}\` has the golden test ${listed.join(", ")}${more}` });
    }
    return [];
  }

  private summarise(results: readonly TestResult[], guessedParallel: boolean): void {
    const { report } = this.session;
    const { program } = this;
    const passed = results.filter(({ failure }) => failure === undefined).length;
    const own = this.output.own.finish().trim();
    this.options.onRunnerOutput?.(program, `${own}\n${passed}/${results.length} tests successful`.trimStart());
    if (this.starts.length + results.length === 0 && this.options.choice.fragments === undefined) {
      report({ type: "warning", message: `\`${program.name}\` ran none of its golden tests` });
    }
    if (guessedParallel && passed < results.length) {
      const subject = `the tests of \`${program.name}\` in parallel; if they share something, pass \`--test-threads 1\``;
      report({ type: "status", verb: "Ran", subject });
    }
  }
}
