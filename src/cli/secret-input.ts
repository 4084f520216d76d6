/** Reads a secret from standard input: all of a pipe or a file, or one line from a terminal, which does not show it. */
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
  // With no output to echo to, what is typed stays unseen. Ctrl-C then comes as a key, and not as a signal.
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
