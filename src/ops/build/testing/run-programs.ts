/** Runs the test programs of a build, several at once. A golden runner that elba understands gives a result per test. */
import { usingTarget } from "../../../build/layout";
import type { Program } from "../../../build/request";
import { findGoldenTests } from "../../../manifest/golden";
import { scriptEnvironment } from "../../../session/script-environment";
import type { Session } from "../../../session/session";
import { limiter } from "../../../system/concurrency";
import { defaultJobCount } from "../../../system/resources";
import type { BuiltTests } from "../build-project";
import type { SuiteOptions } from "../golden/suite-run";
import { type BinaryBuilder, GoldenSuites, type TestInvocation, wholeResult } from "../golden/suites";
import type { TestOptions, TestResult } from "../test";
import type { Round } from "../watch-round";
import { type LiveOutput, runTest } from "./run-test";
import {
  allGoldenTests,
  chosenOnDisk,
  type ChosenProgram,
  type GoldenChoice,
  type TestCase,
  testKey,
} from "./selection";

export interface ProgramsRun extends Partial<Pick<SuiteOptions, "mode" | "onRunnerOutput">> {
  /** Says which golden tests of each program to take. The default is all of them. */
  readonly chosen?: readonly ChosenProgram[];
  /** The pass that confirms a round of `--watch` does not run an unchanged test again. */
  readonly round?: Round;
  /** Is asked where to show the output of a test that runs alone. */
  readonly showLive?: (test: TestCase) => LiveOutput;
  /** Is told of each program that passes, and of each golden runner that gives its verdicts. */
  readonly onFinished?: (program: TestCase) => void;
  /** Gets the results that there are, even if the run then ends with an error or an interrupt. */
  readonly onResults?: (results: readonly TestResult[]) => void;
}

/** `buildBinary` makes a binary of the package that a golden test needs. */
export function runTests(
  session: Session,
  built: BuiltTests,
  { args = [], threads: chosenThreads, timeoutSeconds }: TestOptions,
  buildBinary: BinaryBuilder,
  { chosen, mode = "run", round, showLive, onRunnerOutput, onFinished, onResults }: ProgramsRun = {},
): Promise<TestResult[]> {
  const { package: pkg, targetDir } = built.project;
  const env = scriptEnvironment({ ...session.env, ...built.variables() }, pkg.manifestPath);
  const threads = chosenThreads ?? defaultJobCount();
  // A golden runner mostly waits for its scripts, so it counts among the programs but not among the tests.
  const [limitPrograms, limit] = [limiter(threads), limiter(threads)];
  const golden = new GoldenSuites(session, built, buildBinary);
  const isIdris2 = built.compiler.language === "idris2";

  function choiceFor(program: Program): GoldenChoice | undefined {
    if (chosen !== undefined) return chosen.find((one) => testKey(one) === testKey(program))?.golden;
    const owner = golden.ownerOf(program);
    return owner && allGoldenTests(owner, program);
  }

  async function run(program: Program): Promise<TestResult[]> {
    const choice = choiceFor(program);
    const tests = choice && [...chosenOnDisk(choice).values()];
    const runsAlone = threads === 1 || (built.programs.length === 1 && (tests === undefined || tests.length === 1));
    const shown = runsAlone ? showLive : undefined;
    const suite = {
      mode,
      limit,
      threads,
      hasChosenThreads: chosenThreads !== undefined,
      timeoutSeconds,
      onRunnerOutput,
    };
    async function start(invocation: TestInvocation): Promise<TestResult[]> {
      if (choice === undefined) {
        return [await limit(() => runTest(session, program, invocation, { timeoutSeconds, live: shown?.(program) }))];
      }
      const { SuiteRun } = await import("../golden/suite-run");
      return new SuiteRun(session, program, { ...suite, choice, showLive: shown }).run(invocation);
    }
    const running = mode === "list" ? [] : tests;
    const results = await (isIdris2 ? golden.run(program, { args, env }, running, start) : start({ args, env }));
    if (session.signal.aborted) return results;
    if (wholeResult(results)?.failure === undefined) {
      onFinished?.(program);
    } else if (mode === "accept" && findGoldenTests(program.root).length > 0) {
      const message = `nothing is accepted for \`${program.name}\`, since elba has no verdicts for its single tests`;
      session.report({ type: "warning", message });
    }
    return results;
  }

  return usingTarget(targetDir, session, async () => {
    const runs = built.programs.map((program) => {
      const start = () => limitPrograms(() => run(program));
      // Golden tests use the compiled libraries too, which an exact build may change without changing their runner.
      const isGolden = () => choiceFor(program) !== undefined || findGoldenTests(program.root).length > 0;
      return round === undefined || isGolden() ? start() : round.once(program, start);
    });
    // Every test has to end before the locks are released, even if one of them throws.
    const outcomes = await Promise.allSettled(runs);
    onResults?.(outcomes.flatMap((outcome) => (outcome.status === "fulfilled" ? outcome.value : [])));
    session.signal.throwIfAborted();
    return (await Promise.all(runs)).flat();
  });
}
