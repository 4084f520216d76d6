/** The events in which elba tells what it is doing. The library reports them, and only `cli/` prints them. */
import type { Place } from "./errors";

/** A diagnostic is one message from a compiler. `text` is the whole message, as it was printed. */
export interface Diagnostic {
  readonly severity: "error" | "warning";
  readonly message: string;
  readonly text: string;
  readonly place?: Place;
}

export type ElbaEvent =
  /** Reports something that happened once, such as `Locked` `3 packages`. */
  | { type: "status"; verb: string; subject: string }
  /** Starts a task, such as `Fetching` or `Compiling`. A `finished` event with the same `task` follows. */
  | { type: "started"; task: string; verb: string; subject: string }
  /** Tells how far a running task has come, for example by the name of a module or a number of bytes. */
  | { type: "advanced"; task: string; detail: string }
  | { type: "finished"; task: string; ok: boolean }
  /** Tells how far the current phase has come. The total can grow as more work is found. */
  | { type: "progress"; phase: "fetch" | "build"; done: number; total: number }
  /** While `active`, a child process asks the user something on the terminal, so nothing may draw over it. */
  | { type: "prompt"; active: boolean; subject: string }
  | { type: "warning"; message: string; place?: Place; hints?: readonly string[] }
  /** Holds a message for verbose mode only, such as the command line of a child process. */
  | { type: "debug"; message: string }
  /** Holds what a hook or a tool printed. */
  | { type: "output"; package: string; text: string }
  | { type: "diagnostic"; package: string; diagnostic: Diagnostic }
  /** Tells why a module or a program is not fresh. */
  | { type: "dirty"; package: string; subject: string; reason: string }
  /** A module keeps its output although a module below it has changed, for this reason. */
  | { type: "kept"; package: string; subject: string; reason: string }
  /** A quick build has left these importers unchecked, so its success proves nothing about them. */
  | { type: "unchecked"; count: number; modules: readonly { package: string; name: string }[] }
  | {
      type: "artifact";
      package: string;
      kind: "lib" | "bin" | "test" | "example" | "docs";
      name: string;
      path: string;
    };

/** The verbs that code looks for in events. Both the sender and the listener take them from here. */
export const verbs = {
  changed: "Changed",
  confirmed: "Confirmed",
  finished: "Finished",
  later: "Later",
  locked: "Locked",
  running: "Running",
  testing: "Testing",
  try: "Try",
  using: "Using",
} as const;

export type Report = (event: ElbaEvent) => void;

let taskCount = 0;

/** Runs `work` between a `started` and a `finished` event. */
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
