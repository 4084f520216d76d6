/** An `AbortSignal` aborts once, but a program that lets one signal pass has to get the next ones too. */
import { Interrupted } from "../core/errors";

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
