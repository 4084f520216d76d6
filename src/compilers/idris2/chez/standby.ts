/**
 * A Chez that has booted and waits to be told which program to run. Booting is half of the compiler's start, and
 * `--watch` has time for it while the user edits. The waiting Chez has loaded nothing of Idris, so no state can reach a
 * job through it.
 */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Cache } from "../../../cache/cache";
import type { Environment } from "../../../system/process/environment";
import { capture, type Captured, formatCommand, type ProcessOptions } from "../../../system/process/process";

/** The input is the directory, the variables, and then the program with its arguments. */
const waitingScript = `(let ([order (read)])
  (unless (eof-object? order)
    (current-directory (car order))
    (for-each (lambda (variable) (apply putenv variable)) (cadr order))
    (apply (scheme-program) (cddr order))))
`;

/** Only the compiler reads these, so they can be set after Chez has booted. */
const lateVariable = /^(IDRIS2_\w+|CHEZ)$/;

interface Boot {
  readonly chez: string;
  readonly env: Environment;
  readonly cache: Cache;
}

interface Waiting {
  readonly key: string;
  readonly send: (order: string) => void;
  readonly controller: AbortController;
  readonly result: Promise<Captured>;
}

export class Standby {
  private expected: Boot | undefined;
  private waiting: Waiting | undefined;

  /** Takes note of how the compiler is being started. */
  expect(boot: Boot): void {
    this.expected = boot;
  }

  /** Boots a Chez as the last build would have, unless such a one is waiting already. */
  async prepare(): Promise<void> {
    const { expected } = this;
    if (expected === undefined || this.waiting?.key === keyOf(expected)) return;
    await this.dismiss();
    const controller = new AbortController();
    let send: Waiting["send"] = () => undefined;
    const input = new Promise<string>((resolve) => (send = resolve));
    const env = Object.fromEntries(variablesOf(expected.env, false));
    const result = expected.cache.withTemporary((cwd) => {
      writeFileSync(join(cwd, "wait.ss"), waitingScript);
      return capture(expected.chez, ["--script", "wait.ss"], { cwd, env, signal: controller.signal, input });
    });
    const waiting = { key: keyOf(expected), send, controller, result };
    this.waiting = waiting;
    // A Chez that ends while it waits costs only the time that it would have saved.
    const forget = (): void => {
      if (this.waiting === waiting) this.waiting = undefined;
    };
    result.then(forget, forget);
  }

  /** Runs a program in the waiting Chez. It returns undefined if there is none that has been booted in this way. */
  run(chez: string, words: readonly string[], options: ProcessOptions): Promise<Captured> | undefined {
    const { waiting } = this;
    const { cwd, env, signal, report } = options;
    const order = [cwd, variablesOf(env, true), ...words];
    if (waiting?.key !== keyOf({ chez, env }) || !isPlain(order)) return undefined;
    signal.throwIfAborted();
    this.waiting = undefined;
    report?.({ type: "debug", message: `running \`${formatCommand(chez, words)}\` in ${cwd}, on standby` });
    const stop = (): void => waiting.controller.abort(signal.reason);
    signal.addEventListener("abort", stop, { once: true });
    waiting.send(formatDatum(order));
    return waiting.result.finally(() => signal.removeEventListener("abort", stop));
  }

  async dismiss(): Promise<void> {
    const { waiting } = this;
    this.waiting = undefined;
    waiting?.controller.abort();
    await Promise.allSettled([waiting?.result]);
  }
}

function variablesOf(env: Environment, late: boolean): [string, string][] {
  return Object.entries(env).flatMap(([name, value]) =>
    value !== undefined && lateVariable.test(name) === late ? [[name, value]] : [],
  );
}

function keyOf({ chez, env }: Omit<Boot, "cache">): string {
  return JSON.stringify([chez, variablesOf(env, false).sort()]);
}

type Datum = string | readonly Datum[];

/** Printable ASCII reaches Chez the same way in every locale, and JSON quotes it as Scheme does. */
function isPlain(datum: Datum): boolean {
  return typeof datum === "string" ? /^[ -~]*$/.test(datum) : datum.every(isPlain);
}

function formatDatum(datum: Datum): string {
  return typeof datum === "string" ? JSON.stringify(datum) : `(${datum.map(formatDatum).join(" ")})`;
}
