/** Builds the tests of a project and runs them. A test passes by exiting with status 0. */
import { availableParallelism } from "node:os";
import type { Program } from "../build/request";
import { reportTask } from "../core/events";
import { limiter } from "../system/concurrency";
import type { Environment } from "../system/environment";
import type { Ledger } from "../system/ledger";
import { capture, describeExit } from "../system/process";
import { programCommand } from "./backends";
import type { CompileOptions } from "./build";
import { buildProject } from "./build-project";
import { scriptEnvironment } from "./script-environment";
import type { Session } from "./session";

export interface TestOptions extends CompileOptions {
  /** By default every test. */
  readonly names?: readonly string[];
  /** Passed to each test. */
  readonly args?: readonly string[];
  /** How many tests run at once. By default the number of cores. */
  readonly threads?: number;
  readonly timeoutSeconds?: number;
}

export interface TestResult {
  readonly package: string;
  readonly name: string;
  /** How it failed. Absent if it passed. */
  readonly failure?: string;
  readonly milliseconds: number;
  readonly output: string;
}

export async function test(session: Session, options: TestOptions = {}, ledger?: Ledger): Promise<TestResult[]> {
  const built = await buildProject(session, { ...options, tests: options.names ?? [] }, ledger);
  // A golden test starts the compiler itself, and has to find the package there.
  const env = scriptEnvironment({ ...session.env, ...built.variables() }, built.project.package.manifestPath);
  const inTurn = limiter(options.threads ?? availableParallelism());
  const runs = built.programs.map((program) => inTurn(() => runTest(session, program, env, options)));
  await Promise.allSettled(runs);
  return Promise.all(runs);
}

async function runTest(
  session: Session,
  program: Program,
  env: Environment,
  options: TestOptions,
): Promise<TestResult> {
  const { report } = session;
  const { args = [], timeoutSeconds } = options;
  const controller = new AbortController();
  const stop = (): void => controller.abort(session.signal.reason);
  session.signal.throwIfAborted();
  session.signal.addEventListener("abort", stop);
  const timer =
    timeoutSeconds === undefined ? undefined : setTimeout(stop, Math.min(timeoutSeconds * 1000, 2 ** 31 - 1));

  const began = performance.now();
  const lines: string[] = [];
  const running = {
    cwd: program.root,
    env,
    report,
    signal: controller.signal,
    onLine: (line: string) => lines.push(line),
  };
  const result = (failure: string | undefined): TestResult => {
    const milliseconds = Math.round(performance.now() - began);
    return { package: program.package, name: program.name, failure, milliseconds, output: lines.join("\n") };
  };
  try {
    const exit = await reportTask(report, "Testing", program.name, () =>
      capture(...programCommand(program, args), running),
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
