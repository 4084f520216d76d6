/**
 * Ends the process when Ctrl-C goes unanswered.
 *
 * Node runs a signal's listener only between turns of the event loop, so synchronous work holds it back: hashing a large
 * file, say, or writing to a full pipe. A second thread therefore listens too, and kills the process if the main thread
 * does not answer in time. That is as safe as any kill: the guard ends the children, locks know a dead owner, and the
 * next run removes temporary files.
 */
import { readFileSync } from "node:fs";
import { constants } from "node:os";
import { Worker } from "node:worker_threads";

/** The main thread answers a little late, which shows that the abort has not led it into another long stretch. */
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

/** It adds a listener for SIGINT, so it suits only a process that has one already. */
export function startWatchdog(): void {
  if (process.platform === "win32" || isAddressSpaceLimited()) return;
  const answers = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  const workerData = { answers, signalNumber: constants.signals.SIGINT, deadlineMilliseconds };
  try {
    // Its streams are not joined to elba's own, since Node would make a pipe non-blocking for the children too.
    // It must print nothing, not even a warning, because output that waits there keeps the process alive.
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
