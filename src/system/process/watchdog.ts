/**
 * Ends the process if it does not respond to Ctrl-C.
 *
 * Node runs a signal's listener only between turns of the event loop, so synchronous work delays it, such as hashing a
 * large file or writing to a full pipe. A second thread therefore listens too, and kills the process if the main thread
 * does not answer in time. That is as safe as any other kill: the reaper ends the children, locks recognise a dead
 * owner, and the next run removes temporary files.
 */
import { readFileSync } from "node:fs";
import { constants } from "node:os";
import { Worker } from "node:worker_threads";

/** The main thread answers after this delay, which proves that handling the abort did not block it again. */
const answerMilliseconds = 100;
const deadlineMilliseconds = 750;

/**
 * A worker gets no signals through `process.on`, so the script uses the binding behind that. Running code with
 * `breakOnSigint` gives SIGINT its default action back, so that a shell sees an ordinary death by Ctrl-C.
 */
const script = `
const { answers, signalNumber, deadlineMilliseconds } = require("node:worker_threads").workerData;
const { Signal } = process.binding("signal_wrap");
const listener = new Signal();
let received = 0;
listener.onsignal = () => {
  received += 1;
  setTimeout(killUnlessAnswered, deadlineMilliseconds, received);
};
listener.start(signalNumber);

function killUnlessAnswered(count) {
  if (Atomics.load(answers, 0) >= count) return;
  require("node:vm").runInThisContext("", { breakOnSigint: true });
  process.kill(process.pid, signalNumber);
}`;

/** Starts the watchdog. This adds a listener for SIGINT, so it suits only a process that already has one. */
export function startWatchdog(): void {
  if (process.platform === "win32" || isAddressSpaceLimited()) return;
  const answers = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  const workerData = { answers, signalNumber: constants.signals.SIGINT, deadlineMilliseconds };
  try {
    // The worker's streams are not piped to elba's, because Node would make a pipe non-blocking for the children too.
    // The worker must print nothing, not even a warning, because unread output keeps the process alive.
    new Worker(script, { eval: true, execArgv: ["--no-warnings"], env: {}, stdout: true, stderr: true, workerData })
      .on("error", () => undefined)
      .unref();
  } catch {
    // Without a watchdog Ctrl-C takes effect at the next turn of the event loop.
    return;
  }
  process.on("SIGINT", () => setTimeout(() => Atomics.add(answers, 0, 1), answerMilliseconds).unref());
}

/** Under `ulimit -v`, V8 aborts the whole process if it cannot reserve the memory of another thread. */
function isAddressSpaceLimited(): boolean {
  try {
    return /^Max address space\s+\d/m.test(readFileSync("/proc/self/limits", "utf8"));
  } catch {
    return false;
  }
}
