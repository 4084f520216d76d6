/** Builds the tests of a project and runs them. A test passes by exiting with status 0. */
import { usingTarget } from "../../build/layout";
import type { Program } from "../../build/request";
import { ElbaError } from "../../core/errors";
import { requireCount } from "../../core/limits";
import { findGoldenTests } from "../../manifest/golden";
import type { Project } from "../../manifest/project";
import { withSharedCacheLock } from "../../session/cache-lock";
import { openProject } from "../../session/manifests";
import type { CompileOptions } from "../../session/options";
import { scriptEnvironment } from "../../session/script-environment";
import type { Session } from "../../session/session";
import { limiter } from "../../system/concurrency";
import type { InputTracker } from "../../system/fs/input-tracker";
import { defaultJobCount } from "../../system/resources";
import { buildProject, type BuiltTests } from "./build-project";
import { type BinaryBuilder, GoldenSuites, type TestInvocation } from "./golden/suites";
import { observingTestInputs } from "./testing/inputs";
import { type LiveOutput, runTest } from "./testing/run-test";
import { listTests, recordFailures, type TestCase, type TestFilter, testKey } from "./testing/selection";
import { noTestsWarning, passedOverWarnings, strayWordWarnings } from "./testing/warnings";
import type { Round } from "./watch-round";

export interface TestOptions extends CompileOptions {
  /** The tests to run. The default is all of them. */
  readonly names?: readonly string[];
  /** The arguments for each test. */
  readonly args?: readonly string[];
  /** The number of tests that run at once. The default is what the cores and the memory allow. */
  readonly threads?: number;
  readonly timeoutSeconds?: number;
  /** Suppresses the warning that the package has no tests, as is right for one member of a workspace. */
  readonly optional?: boolean;
}

export interface TestResult {
  readonly package: string;
  readonly name: string;
  /** How the test failed, or undefined if it passed. */
  readonly failure?: string;
  readonly milliseconds: number;
  readonly output: string;
}

/** What the command adds to a run of the tests. */
export interface TestRun {
  readonly tracker?: InputTracker;
  /** The pass that confirms a round of `--watch` does not run an unchanged test again. */
  readonly round?: Round;
  readonly filter?: TestFilter;
  /** Is asked where to show the output of a test that runs alone. */
  readonly showLive?: (test: TestCase) => LiveOutput;
  /** Gets the results that there are, even if the run then ends with an error or an interrupt. */
  readonly onResults?: (results: readonly TestResult[]) => void;
}

/** Builds the tests of the current package and runs them. A test that fails gives a result, and throws nothing. */
export function test(
  session: Session,
  options: TestOptions = {},
  /** @deprecated This parameter is private to elba. */
  tracker?: InputTracker,
): Promise<TestResult[]> {
  return buildAndTest(session, options, { tracker });
}

/** Opens the project, and returns the tests that a run would take. It builds nothing. */
export function selectTests(
  session: Session,
  options: TestOptions,
  { tracker, filter }: TestRun,
): { project: Project; tests: TestCase[] } {
  const { names = [], compilerArguments = [] } = options;
  const { report, settings } = session;
  const project = openProject(session, options);
  let named: TestCase[];
  try {
    named = listTests(project, names);
  } finally {
    for (const input of project.inputs) tracker?.observeEarlierRead(input);
  }
  if (names.length === 0) passedOverWarnings(project, settings.limits).forEach(report);
  if (named.length === 0 && options.optional !== true) report(noTestsWarning(project.package));
  strayWordWarnings(project.package, compilerArguments).forEach(report);
  return { project, tests: filter?.apply(project, named, report) ?? named };
}

export function buildAndTest(session: Session, options: TestOptions, run: TestRun): Promise<TestResult[]> {
  // A golden test starts the compiler itself, so the libraries have to stay where they are until the last test ends.
  return withSharedCacheLock(session, async () => {
    requireCount("threads", options.threads);
    const { project, tests } = selectTests(session, options, run);
    if (tests.length === 0 && run.filter !== undefined) return [];
    let passed: readonly TestResult[] = [];
    const onResults = (results: readonly TestResult[]): void => {
      passed = results.filter(({ failure }) => failure === undefined);
      run.onResults?.(results);
    };
    try {
      return await testProject(session, project, tests, options, { ...run, onResults });
    } finally {
      recordFailures(project, tests, passed);
    }
  });
}

async function testProject(
  session: Session,
  project: Project,
  tests: readonly TestCase[],
  options: TestOptions,
  run: TestRun,
): Promise<TestResult[]> {
  const { names = [], profile = "dev" } = options;
  const { tracker, round } = run;
  const targets = run.filter === undefined ? names : tests.map(({ name }) => name);
  const built = await buildProject(session, { ...options, project, tests: targets, profile }, tracker);
  // Two suites may have programs of the same name, and the build then has both.
  const programs = built.programs.filter((program) => tests.map(testKey).includes(testKey(program)));
  const missing = tests.find((wanted) => !programs.map(testKey).includes(testKey(wanted)));
  if (missing !== undefined && names.length > 0) {
    throw new ElbaError(`the test \`${missing.name}\` cannot run, since its suite is left out`);
  }

  const buildBinary: BinaryBuilder = async (name, delivers) => {
    const binaries = await buildProject(
      session,
      // eslint-disable-next-line @typescript-eslint/no-deprecated -- It is deprecated for the library's users only.
      { ...options, tests: undefined, bins: [name], profile, installs: true, delivers },
      tracker,
    );
    return binaries.programs[0];
  };
  const start = () => runTests(session, { ...built, programs }, options, buildBinary, run);
  const isWatched = tracker !== undefined && round?.isConfirming === false;
  return isWatched ? observingTestInputs(tracker, project, programs, start) : start();
}

/** Runs the programs of a build as tests. `buildBinary` makes a binary of the package that a golden test needs. */
export function runTests(
  session: Session,
  built: BuiltTests,
  { args = [], threads, timeoutSeconds }: TestOptions,
  buildBinary: BinaryBuilder,
  { round, showLive, onResults }: TestRun = {},
): Promise<TestResult[]> {
  const { package: pkg, targetDir } = built.project;
  const env = scriptEnvironment({ ...session.env, ...built.variables() }, pkg.manifestPath);
  const limit = limiter(threads ?? defaultJobCount());
  const golden = new GoldenSuites(session, built, buildBinary);
  const runsAlone = built.programs.length === 1 || threads === 1;
  function run(program: Program): Promise<TestResult> {
    const start = (invocation: TestInvocation) =>
      runTest(session, program, invocation, { timeoutSeconds, live: runsAlone ? showLive?.(program) : undefined });
    return built.compiler.language === "idris2" ? golden.run(program, { args, env }, start) : start({ args, env });
  }
  return usingTarget(targetDir, session, async () => {
    const runs = built.programs.map((program) => {
      const start = () => limit(() => run(program));
      // Golden tests use the compiled libraries too, which an exact build may change without changing their runner.
      return round === undefined || findGoldenTests(program.root).length > 0 ? start() : round.once(program, start);
    });
    // Every test has to end before the locks are released, even if one of them throws.
    const outcomes = await Promise.allSettled(runs);
    onResults?.(outcomes.flatMap((outcome) => (outcome.status === "fulfilled" ? [outcome.value] : [])));
    session.signal.throwIfAborted();
    return Promise.all(runs);
  });
}
