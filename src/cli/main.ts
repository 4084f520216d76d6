/**
 * The entry point of the command line. This file owns the process's streams, signals and exit status.
 *
 * A signal only aborts the session. The process ends when the operation has unwound, so that its children are gone
 * and its temporary directories removed. If it is too busy to notice the signal, the watchdog ends it.
 */
import { setMaxListeners } from "node:events";
import { interrupt, listenWhenNeeded, onFirstCheckpoint, signalNames } from "../system/process/interrupts";
import { dispatch } from "./dispatch";
import { formatProblem } from "./reporters/diagnostic";
import { openSink } from "./streams";
import { commands } from "./table";

const stdout = openSink("stdout");
const stderr = openSink("stderr");
const controller = new AbortController();
const { signal } = controller;
// Every running job listens for the abort, and Node would take more than ten of them for a leak.
setMaxListeners(0, signal);

/** The terminal does the editing, so that Ctrl-C stays a signal. Returns `undefined` if no line comes. */
async function readLine(): Promise<string | undefined> {
  const { createInterface } = await import("node:readline");
  if (process.stdin.readableEnded) return undefined;
  const lines = createInterface({ input: process.stdin, terminal: false, signal });
  try {
    return await new Promise((resolve) => lines.once("line", resolve).once("close", () => resolve(undefined)));
  } finally {
    lines.close();
  }
}

async function main(): Promise<number> {
  const interactive = stderr.terminal !== undefined && (await import("node:tty")).isatty(0);
  const environment = { cwd: process.cwd(), env: process.env, stdout, stderr, signal };
  const status = await dispatch(
    process.argv.slice(2),
    commands,
    interactive ? { ...environment, readLine } : environment,
  );
  const lost = stdout.failure();
  if (lost instanceof Error) throw Object.assign(lost, { path: "stdout" });
  return status;
}

/** Reports an error from outside any command, such as a deleted working directory, and returns the exit status. */
async function fail(error: unknown): Promise<number> {
  const { describeFailure } = await import("./failure");
  for (const problem of describeFailure(error, false)) {
    stderr.write(formatProblem({ cwd: "\0", color: false }, "error", problem));
  }
  return 1;
}

let finished = false;
listenWhenNeeded(() => {
  if (!finished) for (const name of signalNames) process.on(name, () => interrupt(controller, name));
});
onFirstCheckpoint(signal, async () => (await import("../system/process/watchdog")).startWatchdog());

// An exception from a callback unwinds the operation like a signal, and is then reported as its failure.
process.on("uncaughtException", (error) => {
  process.exitCode = 1;
  if (finished || signal.aborted) void fail(error);
  else controller.abort(error);
});

// Node exits silently if the operation waits for a promise that can never settle. That must count as a failure.
process.exitCode = 1;
process.once("beforeExit", () => {
  if (!finished) void fail(signal.reason ?? new Error("the command stopped before its end"));
});

void main()
  .catch(fail)
  .then((status) => {
    finished = true;
    process.exitCode = status;
    for (const name of signalNames) process.removeAllListeners(name);
  });
