/** Runs the process of one test: keeps its output, stops it at its timeout, and names it if it is slow. */
import { StringDecoder } from "node:string_decoder";
import type { Program } from "../../../build/request";
import { reportTask, verbs } from "../../../core/events";
import { programCommand } from "../../../session/backends";
import type { Session } from "../../../session/session";
import type { Environment } from "../../../system/process/environment";
import { capture, describeExit, type Exit, type StreamName } from "../../../system/process/process";
import { printedUsage } from "../golden/runner";
import type { TestInvocation } from "../golden/suites";
import type { TestResult } from "../test";
import { TestOutput } from "./output";

/** Shows the output of a test while it runs. */
export interface LiveOutput {
  write(text: string): void;
  end(): void;
}

export interface RunOptions {
  readonly timeoutSeconds?: number;
  readonly live?: LiveOutput;
}

interface ProcessOptions extends RunOptions {
  readonly onStdout?: (bytes: Buffer) => void;
  readonly onStderr?: (text: string) => void;
  /** What the process leaves running then lives until the session's signal is aborted, and not just for a second. */
  readonly leavesServers?: boolean;
}

interface TestProcess {
  readonly name: string;
  readonly command: [string, string[]];
  readonly cwd: string;
  readonly env: Environment;
}

export interface ProcessEnding extends Pick<TestResult, "failure" | "milliseconds" | "output"> {
  /** Is undefined if the process was stopped. */
  readonly exit: Exit | undefined;
}

/** Node's timers fire at once if they are given a longer delay than this. */
const longestTimerMilliseconds = 2 ** 31 - 1;
/** A test is named after this long, and again whenever its time has doubled. */
const slowSeconds = 5;

/** Its signal is aborted by an interrupt, or once the given time has passed since `start` without a `pause`. */
export class Deadline {
  readonly signal: AbortSignal;
  private readonly expired = new AbortController();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    interrupt: AbortSignal,
    private readonly seconds: number | undefined,
  ) {
    this.signal = AbortSignal.any([interrupt, this.expired.signal]);
  }

  /** Says why the signal was aborted. */
  get failure(): string {
    return this.expired.signal.aborted ? `was stopped after ${String(this.seconds)} s` : "was interrupted";
  }

  start(): void {
    if (this.seconds === undefined) return;
    this.timer = setTimeout(() => this.expired.abort(), Math.min(this.seconds * 1000, longestTimerMilliseconds));
  }

  pause(): void {
    clearTimeout(this.timer);
  }
}

export async function runTest(
  session: Session,
  program: Program,
  { args, env }: TestInvocation,
  { timeoutSeconds, live }: RunOptions,
): Promise<TestResult> {
  const { package: owner, name, root } = program;
  const { failure, milliseconds, output } = await runProcess(
    session,
    { name, command: programCommand(program, args), cwd: root, env },
    { timeoutSeconds, live: live && withoutUsage(live) },
  );
  return { package: owner, name, failure, milliseconds, output };
}

/** A runner that begins with its usage is started again with the argument that it lacks, and only that run counts. */
function withoutUsage(live: LiveOutput): LiveOutput {
  let isShown: boolean | undefined;
  return {
    write(text) {
      isShown ??= !printedUsage(text);
      if (isShown) live.write(text);
    },
    end: () => live.end(),
  };
}

/** A process that is interrupted still has an ending, with what it had printed. */
export async function runProcess(
  session: Session,
  { name, command, cwd, env }: TestProcess,
  { timeoutSeconds, live, onStdout, onStderr, leavesServers }: ProcessOptions,
): Promise<ProcessEnding> {
  const { report } = session;
  session.signal.throwIfAborted();
  const deadline = new Deadline(session.signal, timeoutSeconds);
  const { signal } = deadline;
  deadline.start();
  const stopNaming = live === undefined ? nameWhileSlow(session, name) : undefined;

  const startTime = performance.now();
  const output = new TestOutput();
  const decoders = { stdout: new StringDecoder(), stderr: new StringDecoder() };
  let hasEnded = false;
  function onBytes(bytes: Buffer, stream: StreamName): void {
    if (hasEnded) return;
    const text = decoders[stream].write(bytes);
    output.add(text, stream);
    live?.write(text);
    if (stream === "stdout") onStdout?.(bytes);
    else onStderr?.(text);
  }
  const ending = (exit: Exit | undefined, failure: string | undefined): ProcessEnding => {
    return { exit, failure, milliseconds: Math.round(performance.now() - startTime), output: output.finish() };
  };
  const run = () =>
    new Promise<Exit>((resolve, reject) => {
      const onLinger = leavesServers === true ? resolve : undefined;
      capture(...command, { cwd, env, report, signal, onBytes, onLinger }).then(resolve, reject);
    });
  try {
    const exit = await reportTask(report, verbs.testing, name, run);
    return signal.aborted
      ? ending(undefined, deadline.failure)
      : ending(exit, exit.status === 0 ? undefined : describeExit(exit));
  } catch (error) {
    if (!signal.aborted) throw error;
    return ending(undefined, deadline.failure);
  } finally {
    hasEnded = true;
    live?.end();
    stopNaming?.();
    deadline.pause();
  }
}

/** Reports a test from time to time, until the function that it returns is called. */
function nameWhileSlow({ report }: Session, name: string): () => void {
  let seconds = slowSeconds;
  let timer = setTimeout(remind, seconds * 1000);
  function remind(): void {
    report({ type: "status", verb: "Slow", subject: `${name} is still running after ${seconds} s` });
    timer = setTimeout(remind, Math.min(seconds * 1000, longestTimerMilliseconds));
    seconds *= 2;
  }
  return () => clearTimeout(timer);
}
