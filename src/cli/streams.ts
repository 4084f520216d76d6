/**
 * Writes to standard output and standard error.
 *
 * A file or a pipe is written with plain system calls. That keeps our lines in order with a child's, leaves nothing
 * to flush, and spares a short run the loading of Node's stream classes.
 */
import { fstatSync, writeSync } from "node:fs";
import { errorCode } from "../core/errors";

export interface Sink {
  readonly write: (text: string) => void;
  /** The terminal's size, which can change at any time. A file or a pipe has none. */
  readonly terminal?: { readonly columns: number; readonly rows: number };
}

export interface StandardSink extends Sink {
  /** Returns the error of a failed write, if any. A pipe that its reader closed, as `head` does, is not an error. */
  readonly failure: () => unknown;
}

function writeFully(descriptor: number, bytes: Uint8Array): void {
  for (let offset = 0; offset < bytes.length;) {
    try {
      offset += writeSync(descriptor, bytes, offset);
    } catch (error) {
      if (errorCode(error) !== "EAGAIN") throw error;
      // The pipe is non-blocking and full, so sleep briefly and try again.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    }
  }
}

export function openSink(name: "stdout" | "stderr"): StandardSink {
  const descriptor = name === "stdout" ? 1 : 2;
  if (fstatSync(descriptor).isCharacterDevice() && process[name].isTTY) {
    // After a hang-up every write fails, and there is nobody left to tell.
    const terminal = process[name].on("error", () => undefined);
    return { write: (text) => void terminal.write(text), terminal, failure: () => undefined };
  }
  let failure: unknown;
  return {
    write(text) {
      try {
        if (failure === undefined) writeFully(descriptor, Buffer.from(text));
      } catch (error) {
        failure = error;
      }
    },
    failure: () => (["EPIPE", "ECONNRESET", "EOF"].includes(errorCode(failure) ?? "") ? undefined : failure),
  };
}
