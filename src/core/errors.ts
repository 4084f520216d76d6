/**
 * An `ElbaError` is a failure that the user can act on. Any other exception is a bug in elba.
 * Errors carry data only; `cli/` decides how they look.
 */

/** A position in a file that the user can open. Lines and columns count from 1. */
export interface Place {
  readonly file: string;
  readonly line?: number;
  readonly column?: number;
  /** The length is the number of characters to underline. */
  readonly length?: number;
  /** The text is the content of the line. */
  readonly text?: string;
}

export interface ErrorDetails {
  readonly place?: Place;
  /** Notes explain the message, and are shown below it. */
  readonly notes?: readonly string[];
  /** Hints tell the user what to do next. */
  readonly hints?: readonly string[];
  /** The output is what a failed child process printed. It is shown first, and in full. */
  readonly output?: string;
  readonly cause?: unknown;
}

export class ElbaError extends Error {
  override readonly name: string = "ElbaError";
  readonly place: Place | undefined;
  readonly notes: readonly string[];
  readonly hints: readonly string[];
  readonly output: string | undefined;

  constructor(message: string, details: ErrorDetails = {}) {
    super(message, { cause: details.cause });
    this.place = details.place;
    this.notes = details.notes ?? [];
    this.hints = details.hints ?? [];
    this.output = details.output;
  }

  /**
   * Returns a copy in which the given details are replaced. It keeps the class and every other field. The error itself
   * stays as it is, since several callers may have waited for the work that threw it.
   *
   * @internal
   */
  with(details: Omit<ErrorDetails, "cause">): this {
    const copy = new Error(this.message, { cause: this.cause });
    copy.stack = this.stack;
    return Object.assign(Object.setPrototypeOf(copy, Reflect.getPrototypeOf(this)) as this, this, details);
  }
}

/** Thrown when the command line itself is wrong. */
export class UsageError extends ElbaError {
  override readonly name = "UsageError";
}

/** The abort reason when the process receives a signal. Child processes are sent the same signal. */
export class Interrupted extends ElbaError {
  override readonly name = "Interrupted";

  constructor(readonly signal: "SIGINT" | "SIGTERM" | "SIGHUP") {
    super(`interrupted by ${signal}`);
  }
}

/** Runs a parser that sees only a string, and adds the place of that string to any error that it throws. */
export function atPlace<T>(place: Place | undefined, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    throw error instanceof ElbaError && error.place === undefined ? error.with({ place }) : error;
  }
}

/** Returns what `read` returns, or undefined if it throws an `ElbaError`. Any other exception passes through. */
export function unlessInvalid<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof ElbaError) return undefined;
    throw error;
  }
}

/** Returns the code of a failed system call, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
