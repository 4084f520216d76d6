/**
 * Ends the process if it is too busy to answer a signal.
 *
 * Node runs a signal's listener only between turns of the event loop, so synchronous work delays it, such as a long
 * computation or a read from a stalled disk. A second thread therefore watches the main thread's pulse, and ends the
 * process if a signal is waiting while the pulse has stopped. That is as safe as any other kill: the reaper ends the
 * children, locks recognise a dead owner, and the next run removes temporary files.
 *
 * Node tells no signal to a worker, so the watchdog has two means of its own:
 *
 * - Running code with `breakOnSigint` gives SIGINT its default action back, so that the next Ctrl-C is fatal. The main
 *   thread listens again if it recovers.
 * - libuv keeps the signals that it has caught in a pipe until the loop turns. On Linux the watchdog looks there, and so
 *   it also finds SIGTERM, SIGHUP and a Ctrl-C that came earlier. That pipe is not documented. If it changes, the
 *   watchdog finds nothing, and those signals wait for the loop.
 *
 * No other signal can be given its default action back from a worker, so SIGKILL stands in for those.
 */
import { readFileSync } from "node:fs";
import { constants } from "node:os";
import { Worker } from "node:worker_threads";
import { signalNames } from "./interrupts";

const pulseMilliseconds = 200;
/** Pulses are counted, and not timed, so that a process that was suspended as a whole does not look stalled. */
const missedPulsesInStall = 4;

/** The threads share these cells. `handling` holds a signal's number from its listener's start to the next pulse. */
const cells = { missedPulses: 0, handling: 1, lostSigint: 2 };

const script = `
const fs = require("node:fs");
const { state, cells, signalNumbers, pulseMilliseconds, missedPulsesInStall } = require("node:worker_threads").workerData;

setInterval(() => {
  if (Atomics.add(state, cells.missedPulses, 1) + 1 < missedPulsesInStall) return;
  require("node:vm").runInThisContext("", { breakOnSigint: true });
  Atomics.store(state, cells.lostSigint, 1);
  const waiting = Atomics.load(state, cells.handling) || ownPipes().map(signalIn).find(Boolean);
  if (waiting) process.kill(process.pid, waiting === require("node:os").constants.signals.SIGINT ? "SIGINT" : "SIGKILL");
}, pulseMilliseconds);

// Returns the pipes that do not block and of which this process holds both ends.
function ownPipes() {
  const { O_NONBLOCK, O_WRONLY } = fs.constants;
  const pipes = new Map();
  for (const descriptor of attempt(() => fs.readdirSync("/proc/self/fd")) ?? []) {
    attempt(() => {
      const name = fs.readlinkSync("/proc/self/fd/" + descriptor);
      const flags = parseInt(/flags:\\s*(\\d+)/.exec(fs.readFileSync("/proc/self/fdinfo/" + descriptor, "utf8"))[1], 8);
      if (!name.startsWith("pipe:") || !(flags & O_NONBLOCK)) return;
      pipes.set(name, { ...pipes.get(name), [flags & O_WRONLY ? "writer" : "reader"]: Number(descriptor) });
    });
  }
  return [...pipes.values()].filter(({ reader, writer }) => reader !== undefined && writer !== undefined);
}

// A message is a pointer and then a signal's number, each in a word. Whatever is read is put back for the main thread.
function signalIn({ reader, writer }) {
  const words = new Int32Array(1024);
  const bytes = attempt(() => fs.readSync(reader, words));
  if (!bytes) return undefined;
  attempt(() => fs.writeSync(writer, words, 0, bytes));
  const step = /64|s390x/.test(process.arch) ? 2 : 1;
  return words.find((word, at) => at % (2 * step) === step && signalNumbers.includes(word));
}

function attempt(work) {
  try {
    return work();
  } catch {
    return undefined;
  }
}`;

/** Starts the watchdog. This adds listeners for signals, so it suits only a process that already has them. */
export function startWatchdog(): void {
  if (process.platform === "win32" || isAddressSpaceLimited()) return;
  const state = new Int32Array(new SharedArrayBuffer(Object.keys(cells).length * Int32Array.BYTES_PER_ELEMENT));
  const signalNumbers = signalNames.map((name) => constants.signals[name]);
  const workerData = { state, cells, signalNumbers, pulseMilliseconds, missedPulsesInStall };
  try {
    // The worker's streams are not piped to elba's, because Node would make a pipe non-blocking for the children too.
    // The worker must print nothing, not even a warning, because unread output keeps the process alive.
    new Worker(script, { eval: true, execArgv: ["--no-warnings"], env: {}, stdout: true, stderr: true, workerData })
      .on("error", () => undefined)
      .unref();
  } catch {
    // Without a watchdog a signal takes effect at the next turn of the event loop.
    return;
  }
  // These listeners come first, since handling the abort may itself block.
  for (const name of signalNames) {
    process.prependListener(name, () => Atomics.store(state, cells.handling, constants.signals[name]));
  }
  setInterval(() => {
    Atomics.store(state, cells.missedPulses, 0);
    Atomics.store(state, cells.handling, 0);
    // The loop delivers the signals that are waiting before it runs an immediate, so none is dropped with its listener.
    if (Atomics.exchange(state, cells.lostSigint, 0) === 1) setImmediate(listenForSigintAgain);
  }, pulseMilliseconds).unref();
}

/** Node installs its handler when a signal gets its first listener. */
function listenForSigintAgain(): void {
  const listeners = process.listeners("SIGINT");
  process.removeAllListeners("SIGINT");
  for (const listener of listeners) process.on("SIGINT", listener);
}

/** Under `ulimit -v`, V8 aborts the whole process if it cannot reserve the memory of another thread. */
function isAddressSpaceLimited(): boolean {
  try {
    return /^Max address space\s+\d/m.test(readFileSync("/proc/self/limits", "utf8"));
  } catch {
    return false;
  }
}
