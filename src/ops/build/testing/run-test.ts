/** Runs one test program: keeps its output, stops it at its timeout, and names it if it is slow. */
import type { Program } from "../../../build/request";
import { reportTask, verbs } from "../../../core/events";
import { programCommand } from "../../../session/backends";
import type { Session } from "../../../session/session";
import { capture, describeExit, type StreamName } from "../../../system/process/process";
import { printedUsage } from "../golden/runner";
import type { TestInvocation } from "../golden/suites";
import type { TestResult } from "../test";
import { TestOutput } from "./output";

/** Shows the output of a test while it runs. */
export interface LiveOutput {
  write(text: string): void;
  end(): void;
}

interface RunOptions {
  readonly timeoutSeconds?: number;
  readonly live?: LiveOutput;
}

/** Node's timers fire at once if they are given a longer delay than this. */
const longestTimerMilliseconds = 2 ** 31 - 1;
/** A test is named after this long, and again whenever its time has doubled. */
const slowSeconds = 5;

/** A test that is interrupted still gives a result, which has what it had printed. */
export async function runTest(
  session: Session,
  program: Program,
  { args, env }: TestInvocation,
  { timeoutSeconds, live }: RunOptions,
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
  const stopNaming = live === undefined ? nameWhileSlow(session, program) : undefined;

  const startTime = performance.now();
  const output = new TestOutput();
  let isLive: boolean | undefined;
  function onText(text: string, stream: StreamName): void {
    output.add(text, stream);
    // A runner that begins with its usage is started again with the argument that it lacks, and only that run counts.
    isLive ??= !printedUsage(text);
    if (isLive) live?.write(text);
  }
  const result = (failure: string | undefined): TestResult => {
    const milliseconds = Math.round(performance.now() - startTime);
    return { package: program.package, name: program.name, failure, milliseconds, output: output.finish() };
  };
  try {
    const exit = await reportTask(report, verbs.testing, program.name, () =>
      capture(...programCommand(program, args), { cwd: program.root, env, report, signal: controller.signal, onText }),
    );
    return result(exit.status === 0 ? undefined : describeExit(exit));
  } catch (error) {
    if (!controller.signal.aborted) throw error;
    return result(session.signal.aborted ? "was interrupted" : `was stopped after ${String(timeoutSeconds)} s`);
  } finally {
    live?.end();
    stopNaming?.();
    clearTimeout(timer);
    session.signal.removeEventListener("abort", stop);
  }
}

/** Reports a test from time to time, until the function that it returns is called. */
function nameWhileSlow({ report }: Session, { name }: Program): () => void {
  let seconds = slowSeconds;
  let timer = setTimeout(remind, seconds * 1000);
  function remind(): void {
    report({ type: "status", verb: "Slow", subject: `${name} is still running after ${seconds} s` });
    timer = setTimeout(remind, Math.min(seconds * 1000, longestTimerMilliseconds));
    seconds *= 2;
  }
  return () => clearTimeout(timer);
}
