/** Builds the tests of a project and runs them. A test passes by exiting with status 0, or by its golden runner's word. */
import { ElbaError } from "../../core/errors";
import { requireCount } from "../../core/limits";
import type { Project } from "../../manifest/project";
import { withSharedCacheLock } from "../../session/cache-lock";
import { openProject } from "../../session/manifests";
import type { CompileOptions } from "../../session/options";
import type { Session } from "../../session/session";
import type { InputTracker } from "../../system/fs/input-tracker";
import { buildProject } from "./build-project";
import type { BinaryBuilder } from "./golden/suites";
import { recordFailures, type TestFilter } from "./testing/filter";
import { observingTestInputs } from "./testing/inputs";
import { NamedTests } from "./testing/named-tests";
import { type ProgramsRun, runTests } from "./testing/run-programs";
import { chosenOnDisk, type ChosenProgram, type TestCase, testKey } from "./testing/selection";
import { noTestsWarning, passedOverWarnings, strayWordWarnings } from "./testing/warnings";

export interface TestOptions extends CompileOptions {
  /** The tests to run, or words that the names of golden tests contain. The default is all of them. */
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
  /** The name of a program, or the path of a golden test in its suite. */
  readonly name: string;
  /** The program that has run a golden test. */
  readonly runner?: string;
  /** Tells apart the results of a golden test that is in several pools. It is the pool's backend, or a number. */
  readonly variant?: string;
  /** How the test failed, or undefined if it passed or was skipped. */
  readonly failure?: string;
  /** Why a golden test did not run. */
  readonly skipped?: string;
  /** How the output of a golden test differs from what was expected. */
  readonly diff?: string;
  /** Whether that output has become the expected one. */
  readonly accepted?: boolean;
  readonly milliseconds: number;
  /** What the test printed. Of a golden test that has ended by itself, this is only stderr. */
  readonly output: string;
}

export type TestLabel = Pick<TestResult, "package" | "name" | "runner" | "variant">;

/** What the command adds to a run of the tests. */
export interface TestRun extends ProgramsRun {
  readonly tracker?: InputTracker;
  readonly filter?: TestFilter;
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

/** Opens the project, and returns the programs that a run would take. It builds nothing. */
function selectPrograms(
  session: Session,
  options: TestOptions,
  { tracker, filter }: TestRun,
): { project: Project; named: NamedTests; programs: ChosenProgram[] } {
  const { names = [], compilerArguments = [] } = options;
  const { report, settings } = session;
  const project = openProject(session, options);
  let named: NamedTests;
  let programs: ChosenProgram[];
  try {
    named = new NamedTests(project, names);
    programs = named.choose();
  } finally {
    for (const input of project.inputs) tracker?.observeEarlierRead(input);
  }
  if (names.length === 0) passedOverWarnings(project, settings.limits).forEach(report);
  if (programs.length === 0 && options.optional !== true) report(noTestsWarning(project.package));
  strayWordWarnings(project.package, compilerArguments).forEach(report);
  return { project, named, programs: filter?.apply(project, programs, report) ?? programs };
}

/** Returns the tests that a run would take. It builds and starts the golden runners, to ask them, but runs no test. */
export async function listTests(session: Session, options: TestOptions, filter?: TestFilter): Promise<TestLabel[]> {
  const { project, named, programs } = selectPrograms(session, options, { filter });
  const runners = programs.filter(({ golden }) => golden !== undefined);
  if (runners.length === 0) return programs;
  const results = await withSharedCacheLock(session, () =>
    testProject(session, project, runners, options, { mode: "list" }),
  );
  const broken = results.find(({ runner, failure }) => runner === undefined && failure !== undefined);
  if (broken !== undefined) {
    throw new ElbaError(`cannot list the tests of \`${broken.name}\`: it ${broken.failure ?? ""}`, {
      output: broken.output,
    });
  }
  named.requireMatches(results, filter !== undefined);
  return [...programs.filter(({ golden }) => golden === undefined), ...results];
}

export function buildAndTest(session: Session, options: TestOptions, run: TestRun): Promise<TestResult[]> {
  // A golden test starts the compiler itself, so the libraries have to stay where they are until the last test ends.
  return withSharedCacheLock(session, async () => {
    requireCount("threads", options.threads);
    const { project, named, programs } = selectPrograms(session, options, run);
    if (programs.length === 0 && run.filter !== undefined) {
      named.requireMatches([], true);
      return [];
    }
    const finished: TestCase[] = [];
    let known: readonly TestResult[] = [];
    const onResults = (results: readonly TestResult[]): void => {
      known = results;
      run.onResults?.(results);
    };
    const onFinished = (program: TestCase) => finished.push(program);
    try {
      const results = await testProject(session, project, programs, options, { ...run, onResults, onFinished });
      named.requireMatches(results, run.filter !== undefined);
      return results;
    } finally {
      recordFailures(project, programs, finished, known);
    }
  });
}

async function testProject(
  session: Session,
  project: Project,
  chosen: readonly ChosenProgram[],
  options: TestOptions,
  run: TestRun,
): Promise<TestResult[]> {
  const { names = [], profile = "dev" } = options;
  const { tracker, round } = run;
  const takesAll = names.length === 0 && run.filter === undefined && run.mode !== "list";
  const targets = takesAll ? [] : chosen.map(({ name }) => name);
  const built = await buildProject(session, { ...options, project, tests: targets, profile }, tracker);
  // Two suites may have programs of the same name, and the build then has both.
  const programs = built.programs.filter((program) => chosen.map(testKey).includes(testKey(program)));
  const missing = chosen
    .filter(({ golden }) => golden?.fragments === undefined || chosenOnDisk(golden).size > 0)
    .find((wanted) => !programs.map(testKey).includes(testKey(wanted)));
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
  const start = () => runTests(session, { ...built, programs }, options, buildBinary, { ...run, chosen });
  const isWatched = tracker !== undefined && round?.isConfirming === false;
  return isWatched ? observingTestInputs(tracker, project, programs, start) : start();
}
