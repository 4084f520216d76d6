/**
 * How signals to the process reach an operation. An `AbortSignal` aborts once, but a program that lets one signal pass
 * has to get the next ones too.
 */
import { Interrupted } from "../../core/errors";

type SignalName = Interrupted["signal"];

class LaterInterrupt extends Event {
  constructor(readonly signalName: SignalName) {
    super("interrupt");
  }
}

/** Tells an operation that the process got a signal. */
export function interrupt(controller: AbortController, name: SignalName): void {
  if (controller.signal.aborted) controller.signal.dispatchEvent(new LaterInterrupt(name));
  else controller.abort(new Interrupted(name));
}

const longestStretchMilliseconds = 50;
const checkpointListeners = new WeakMap<AbortSignal, () => Promise<void>>();
let lastTurn = Date.now();

/**
 * Fails if the operation has been aborted. Await it before each piece of work that may take long without waiting for
 * anything: a signal is noticed only when the event loop turns, and promises that are settled already do not turn it.
 */
export async function checkpoint(signal: AbortSignal): Promise<void> {
  const listener = checkpointListeners.get(signal);
  checkpointListeners.delete(signal);
  await listener?.();
  if (Math.abs(Date.now() - lastTurn) >= longestStretchMilliseconds) {
    // The first callback may run in the current turn. The loop polls for signals before it runs the second.
    await new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
    lastTurn = Date.now();
  }
  signal.throwIfAborted();
}

/** Calls `listener` when the operation first comes to a checkpoint, which one with nothing to do never does. */
export function onFirstCheckpoint(signal: AbortSignal, listener: () => Promise<void>): void {
  checkpointListeners.set(signal, listener);
}

/** Calls `listener` for the abort and for each signal after it, until the result is called. */
export function onEachInterrupt(signal: AbortSignal, listener: (name: SignalName) => void): () => void {
  const notice = (event: Event): void => {
    if (event instanceof LaterInterrupt) listener(event.signalName);
    else listener(signal.reason instanceof Interrupted ? signal.reason.signal : "SIGTERM");
  };
  const types = ["abort", "interrupt"];
  for (const type of types) signal.addEventListener(type, notice);
  return () => types.forEach((type) => signal.removeEventListener(type, notice));
}
