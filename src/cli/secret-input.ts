/** Reads a secret from standard input: everything from a pipe or file, or one hidden line from a terminal. */
import { createInterface } from "node:readline";
import { addAbortSignal } from "node:stream";
import { buffer } from "node:stream/consumers";
import { Interrupted } from "../core/errors";
import { decodeText } from "../system/text/text";

export async function readSecret(prompt: string, signal: AbortSignal): Promise<string> {
  const { stdin, stderr } = process;
  if (!stdin.isTTY) {
    const bytes = await buffer(addAbortSignal(signal, stdin)).finally(() => signal.throwIfAborted());
    return decodeText(bytes, "standard input").text;
  }
  // Without an output stream, readline does not echo the input. Ctrl-C then arrives as a key instead of a signal.
  const lines = createInterface({ input: stdin, terminal: true, signal });
  stderr.write(prompt);
  try {
    return await new Promise((resolve, reject) => {
      lines.once("line", resolve).once("close", () => resolve(""));
      lines.once("SIGINT", () => reject(new Interrupted("SIGINT")));
    });
  } finally {
    lines.close();
    stderr.write("\n");
    signal.throwIfAborted();
  }
}
