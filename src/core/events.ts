/** Everything that elba has to say while it works. The library reports these, and only `cli/` prints them. */
import type { Place } from "./errors";

/** One message of a compiler. `text` is the whole of it, as printed. */
export interface Diagnostic {
  readonly severity: "error" | "warning";
  readonly message: string;
  readonly text: string;
  readonly place?: Place;
}

export type ElbaEvent =
  /** Something that happened once, such as `Locked` `3 packages`. */
  | { type: "status"; verb: string; subject: string }
  /** Work that takes a while, such as `Fetching` or `Compiling`. A `finished` event with the same `task` follows. */
  | { type: "started"; task: string; verb: string; subject: string }
  /** What a running task is at now: a module, a number of bytes. */
  | { type: "advanced"; task: string; detail: string }
  | { type: "finished"; task: string; ok: boolean }
  /** How far the current phase is. The total can grow as more work comes to light. */
  | { type: "progress"; phase: "fetch" | "build"; done: number; total: number }
  /** While `active`, a child process asks the user something on the terminal, so nothing may draw over it. */
  | { type: "prompt"; active: boolean; subject: string }
  | { type: "warning"; message: string; place?: Place; hints?: readonly string[] }
  /** Shown only when verbose, like the command lines of child processes. */
  | { type: "debug"; message: string }
  /** What a hook or a tool printed. */
  | { type: "output"; package: string; text: string }
  | { type: "diagnostic"; package: string; diagnostic: Diagnostic }
  /** Why a module or a program is not fresh. */
  | { type: "dirty"; package: string; subject: string; reason: string }
  | {
      type: "artifact";
      package: string;
      kind: "lib" | "bin" | "test" | "example" | "docs";
      name: string;
      path: string;
    };

/** The verbs that code looks for in events. Both the sender and the listener take them from here. */
export const verbs = { finished: "Finished", locked: "Locked", running: "Running", testing: "Testing" } as const;

export type Report = (event: ElbaEvent) => void;

let taskCount = 0;

/** Brackets `work` with a `started` and a `finished` event. */
export async function reportTask<T>(
  report: Report,
  verb: string,
  subject: string,
  work: (advance: (detail: string) => void) => Promise<T>,
): Promise<T> {
  taskCount += 1;
  const task = String(taskCount);
  let ok = false;
  report({ type: "started", task, verb, subject });
  try {
    const result = await work((detail) => report({ type: "advanced", task, detail }));
    ok = true;
    return result;
  } finally {
    report({ type: "finished", task, ok });
  }
}
