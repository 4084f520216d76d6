/** Builds the tests of a project and runs them. A test passes by exiting with status 0. */
import { availableParallelism } from "node:os";
import { usingTarget } from "../../build/layout";
import type { Program } from "../../build/request";
import { type ElbaEvent, reportTask, verbs } from "../../core/events";
import type { Package } from "../../manifest/package";
import { programCommand } from "../../session/backends";
import { withSharedCacheLock } from "../../session/cache-lock";
import type { CompileOptions } from "../../session/options";
import { scriptEnvironment } from "../../session/script-environment";
import type { Session } from "../../session/session";
import { limiter } from "../../system/concurrency";
import type { InputTracker } from "../../system/fs/input-tracker";
import { capture, describeExit } from "../../system/process/process";
import { buildProject, type BuiltTests } from "./build-project";
import { type BinaryBuilder, GoldenSuites, type TestInvocation } from "./golden/suites";

export interface TestOptions extends CompileOptions {
  /** The tests to run. The default is all of them. */
  readonly names?: readonly string[];
  /** The arguments for each test. */
  readonly args?: readonly string[];
  /** The number of tests that run at once. The default is the number of cores. */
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

/** Node's timers fire at once if they are given a longer delay than this. */
const longestTimerMilliseconds = 2 ** 31 - 1;

export function test(session: Session, options: TestOptions = {}, tracker?: InputTracker): Promise<TestResult[]> {
  // A golden test starts the compiler itself, so the libraries have to stay where they are until the last test ends.
  return withSharedCacheLock(session, async () => {
    const { names = [], profile = "dev" } = options;
    const built = await buildProject(session, { ...options, tests: names, profile }, tracker);
    if (built.programs.length === 0 && options.optional !== true) session.report(noTestsWarning(built.project.package));
    return runTests(session, built, options, async (name, delivers) => {
      const { programs } = await buildProject(
        session,
        { ...options, tests: undefined, bins: [name], profile, installs: true, delivers },
        tracker,
      );
      return programs[0];
    });
  });
}

/** Runs the programs of a build as tests. `buildBinary` makes a binary of the package that a golden test needs. */
export function runTests(
  session: Session,
  built: BuiltTests,
  options: TestOptions,
  buildBinary: BinaryBuilder,
): Promise<TestResult[]> {
  const { package: pkg, targetDir } = built.project;
  const env = scriptEnvironment({ ...session.env, ...built.variables() }, pkg.manifestPath);
  const limit = limiter(options.threads ?? availableParallelism());
  const golden = new GoldenSuites(session, built, buildBinary);
  const given = { args: options.args ?? [], env };
  function run(program: Program): Promise<TestResult> {
    const start = (invocation: TestInvocation) => runTest(session, program, invocation, options);
    return built.compiler.language === "idris2" ? golden.run(program, given, start) : start(given);
  }
  return usingTarget(targetDir, session, async () => {
    const runs = built.programs.map((program) => limit(() => run(program)));
    // Every test has to end before the locks are released, even if one of them throws.
    await Promise.allSettled(runs);
    return Promise.all(runs);
  });
}

function noTestsWarning({ name, format, manifestPath }: Package): ElbaEvent {
  const hint =
    format === "elba"
      ? "declare one under `[[targets.test]]`, or set `auto = true` under `[targets]` to have those in `tests/` found"
      : "put a `test.ipkg` with an `executable` in `test/`, or name one as `test` in the package's entry in `pack.toml`";
  return { type: "warning", message: `\`${name}\` has no tests`, place: { file: manifestPath }, hints: [hint] };
}

async function runTest(
  session: Session,
  program: Program,
  { args, env }: TestInvocation,
  { timeoutSeconds }: TestOptions,
): Promise<TestResult> {
  const { report } = session;
  const controller = new AbortController();
  const stop = (): void => controller.abort(session.signal.reason);
  session.signal.throwIfAborted();
  session.signal.addEventListener("abort", stop);
  const timer =
    timeoutSeconds === undefined
      ? undefined
      : setTimeout(stop, Math.min(timeoutSeconds * 1000, longestTimerMilliseconds));

  const startTime = performance.now();
  const lines: string[] = [];
  const processOptions = {
    cwd: program.root,
    env,
    report,
    signal: controller.signal,
    onLine: (line: string) => lines.push(line),
  };
  const result = (failure: string | undefined): TestResult => {
    const milliseconds = Math.round(performance.now() - startTime);
    return { package: program.package, name: program.name, failure, milliseconds, output: lines.join("\n") };
  };
  try {
    const exit = await reportTask(report, verbs.testing, program.name, () =>
      capture(...programCommand(program, args), processOptions),
    );
    return result(exit.status === 0 ? undefined : describeExit(exit));
  } catch (error) {
    if (session.signal.aborted || !controller.signal.aborted) throw error;
    return result(`was stopped after ${String(timeoutSeconds)} s`);
  } finally {
    clearTimeout(timer);
    session.signal.removeEventListener("abort", stop);
  }
}
