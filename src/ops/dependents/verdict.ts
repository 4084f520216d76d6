/** Tells what a change has broken from what was broken already, by comparing the failures of two trials. */
import { failureParts } from "../../build/queue/failures";
import { ElbaError, Interrupted } from "../../core/errors";
import { HooksRefused } from "../../session/hook-approval";

const stages = ["resolve", "build", "test"] as const;

export interface DependentFailure {
  /** How far the trial had come. */
  readonly stage: (typeof stages)[number];
  readonly message: string;
  /** The module that does not compile, or the test that fails. */
  readonly subject?: string;
  /** What the compiler, the hook or the test printed, or else the notes of the error. */
  readonly output?: string;
  /** Whether the cause is only that the `hooks` setting forbids some code to run. */
  readonly refused?: true;
}

export interface Verdict {
  /** A `skipped` dependent could not be fetched, or needs code that may not run. */
  readonly status: "ok" | "broken" | "already-broken" | "skipped";
  /** The failures against the working copy. For a `broken` dependent, these are only the new ones. */
  readonly failures: readonly DependentFailure[];
}

/** `baseline` returns the failures against the published version. It is called only if they matter. */
export async function judge(
  failures: readonly DependentFailure[],
  baseline: () => Promise<readonly DependentFailure[]>,
): Promise<Verdict> {
  const real = failures.filter(({ refused }) => refused !== true);
  if (real.length === 0) return { status: failures.length === 0 ? "ok" : "skipped", failures };
  const before = await baseline();
  const added = real.filter((failure) => !before.some((old) => accountsFor(old, failure)));
  if (added.length > 0) return { status: "broken", failures: added };
  return { status: real.every(({ stage }) => stage === "resolve") ? "skipped" : "already-broken", failures: real };
}

/** A failure is not new if the published version has it too, or never gets far enough to show it. */
function accountsFor(old: DependentFailure, failure: DependentFailure): boolean {
  if (old.stage !== failure.stage) return stages.indexOf(old.stage) < stages.indexOf(failure.stage);
  return old.stage === "resolve" || (old.message === failure.message && old.subject === failure.subject);
}

/** Returns the failures that an error stands for. An interrupt or a bug is thrown again. */
export function failuresOf(error: unknown, stage: DependentFailure["stage"], signal: AbortSignal): DependentFailure[] {
  signal.throwIfAborted();
  const parts = failureParts(error) ?? [{ error, module: undefined }];
  return parts.map(({ error: cause, module }) => {
    if (!(cause instanceof ElbaError) || cause instanceof Interrupted) throw cause;
    const output = cause.output ?? ([...cause.notes, ...cause.hints].join("\n") || undefined);
    return {
      stage,
      message: cause.message,
      subject: module,
      output,
      refused: cause instanceof HooksRefused || undefined,
    };
  });
}
