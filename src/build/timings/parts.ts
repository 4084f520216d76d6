/** Divides the time of a job among the things that it did. */
import type { JobTiming } from "../queue/job-pool";

export interface Part {
  /** A `mixed` part is a start together with modules, where nothing showed when the start was over. */
  readonly kind: "start" | "compile" | "mixed" | "link" | "hook" | "prepare" | "exit" | "failed";
  readonly modules: readonly string[];
  readonly start: number;
  readonly end: number;
}

/** The parts follow each other without a gap, from the start of the job to its end. */
export function partsOf(job: JobTiming): Part[] {
  const parts = job.steps.map((step, position): Part => {
    const { modules, includesStart, end } = step;
    const withModules = includesStart ? "mixed" : "compile";
    const start = job.steps[position - 1]?.end ?? job.start;
    return { kind: modules.length === 0 ? "start" : withModules, modules, start, end };
  });
  return [...parts, { kind: lastKind(job), modules: [], start: parts.at(-1)?.end ?? job.start, end: job.end }];
}

/** Returns what a job did after its last step. */
function lastKind({ kind, subject, hasFailed }: JobTiming): Part["kind"] {
  if (hasFailed === true) return "failed";
  if (kind !== "compile") return kind;
  return subject === undefined ? "exit" : "link";
}
