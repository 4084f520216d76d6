/**
 * Delivers the process's signals to an operation. An `AbortSignal` aborts only once, but a program that survives one
 * signal has to get the later ones too, so those are sent as "interrupt" events.
 */
import { Interrupted } from "../../core/errors";

type SignalName = Interrupted["signal"];

export const signalNames: readonly SignalName[] = ["SIGINT", "SIGTERM", "SIGHUP"];

let addListeners: (() => void) | undefined;

/**
 * Puts off `listen` until the operation first waits, starts a child or reaches a checkpoint. Before that it has nothing
 * to unwind, and a signal's default action ends it however busy it is.
 */
export function listenWhenNeeded(listen: () => void): void {
  addListeners = listen;
  // The first process of a container has no default actions.
  if (process.pid === 1) startListening();
  else setImmediate(startListening).unref();
}

export function startListening(): void {
  addListeners?.();
  addListeners = undefined;
}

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

const maxBlockingMilliseconds = 50;
const checkpointListeners = new WeakMap<AbortSignal, () => Promise<void>>();
let lastTurn = Date.now();

/**
 * Throws if the operation has been aborted. Await this before each long piece of synchronous work. Node notices a
 * signal only when the event loop turns, and awaiting a promise that is already settled does not turn it.
 */
export async function checkpoint(signal: AbortSignal): Promise<void> {
  startListening();
  const listener = checkpointListeners.get(signal);
  checkpointListeners.delete(signal);
  await listener?.();
  if (Math.abs(Date.now() - lastTurn) >= maxBlockingMilliseconds) {
    // The first callback may run in the current turn. The loop polls for signals before it runs the second.
    await new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
    lastTurn = Date.now();
  }
  signal.throwIfAborted();
}

/** Calls `listener` when the operation reaches its first checkpoint. An operation with nothing to do reaches none. */
export function onFirstCheckpoint(signal: AbortSignal, listener: () => Promise<void>): void {
  checkpointListeners.set(signal, listener);
}

/** Calls `listener` for the abort and for each later signal, until the returned function is called. */
export function onEachInterrupt(signal: AbortSignal, listener: (name: SignalName) => void): () => void {
  const onEvent = (event: Event): void => {
    if (event instanceof LaterInterrupt) listener(event.signalName);
    else listener(signal.reason instanceof Interrupted ? signal.reason.signal : "SIGTERM");
  };
  const types = ["abort", "interrupt"];
  for (const type of types) signal.addEventListener(type, onEvent);
  return () => types.forEach((type) => signal.removeEventListener(type, onEvent));
}
