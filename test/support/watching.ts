import { expect, onTestFinished } from "vitest";
import { dispatch } from "../../src/cli/dispatch";
import { commands } from "../../src/cli/table";
import { Interrupted } from "../../src/core/errors";
import { memorySink } from "./in-process";

/** `idle` waits until the watch next comes to rest, and gives what it has printed since the last time. */
export function watching(directory, words, terminal?) {
  const sink = memorySink(terminal);
  const controller = new AbortController();
  const around = { cwd: directory.path, env: directory.env, stdout: sink, stderr: sink, signal: controller.signal };
  const finished = dispatch([...words, "--watch"], commands, around);
  onTestFinished(async () => {
    controller.abort(new Interrupted("SIGINT"));
    expect(await finished).toBe(130);
  });
  async function idle() {
    await expect.poll(() => sink.text, { timeout: 60_000, interval: 10 }).toContain("Watching");
    const { text } = sink;
    sink.text = "";
    return text;
  }
  return { idle, printed: () => sink.text };
}
