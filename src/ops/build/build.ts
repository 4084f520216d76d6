/**
 * Implements `build` and `check`. If the stamp of the last build is still valid, this file returns its stored result
 * without loading the resolver or the compiler's code.
 */
import type { Program } from "../../build/request";
import { type ElbaEvent, verbs } from "../../core/events";
import { requireCount } from "../../core/limits";
import type { BuildOptions } from "../../session/options";
import type { Session } from "../../session/session";
import { reportFinished } from "./finished";
import { type StampableBuild, withStamp } from "./stamped";

export interface BuildSummary {
  readonly programs: readonly Program[];
  /** Whether no compiler and no hook had to run. */
  readonly fresh: boolean;
  /** The number of importers that `incremental: "compiler"` has left unchecked. It is missing if there are none. */
  readonly unchecked?: number;
}

/** The result of a build, as its stamp stores it. */
interface StoredResult {
  readonly programs: readonly Program[];
  /** The warnings, diagnostics, artifacts and choice of compiler, which a build with nothing to do reports again. */
  readonly events: readonly ElbaEvent[];
}

interface RecordedBuild extends StampableBuild<StoredResult> {
  readonly summary: BuildSummary;
}

/**
 * Resolves, fetches and builds a project, and returns its programs. One failure throws an `ElbaError`, and several
 * throw an `AggregateError` of them.
 */
export async function build(session: Session, options: BuildOptions = {}): Promise<BuildSummary> {
  requireCount("jobs", options.jobs);
  const outcome = await withStamp(session, options, () => buildAndRecord(session, options));
  if ("summary" in outcome) return outcome.summary;
  const { programs, events } = outcome.result;
  events.forEach(session.report);
  reportFinished(session.report, programs);
  return { programs, fresh: true };
}

async function buildAndRecord(session: Session, options: BuildOptions): Promise<RecordedBuild> {
  const { buildProject } = await import("./build-project");
  const events: ElbaEvent[] = [];
  const report = (event: ElbaEvent): void => {
    if (event.type === "warning" || event.type === "diagnostic" || event.type === "artifact") events.push(event);
    if (event.type === "status" && event.verb === verbs.using) events.push(event);
    session.report(event);
  };
  const built = await buildProject({ ...session, report }, { ...options, warnsOfUnfinished: true });
  const { programs, timings, tracker, cacheEntries, unchecked, lastingWarnings } = built;
  const summary = { programs, fresh: timings.length === 0, ...(unchecked > 0 && { unchecked }) };
  // A warning may be about the lockfile as it was before this build wrote it, and then must not be repeated.
  const hasPassingWarning =
    tracker.ownWrites.size > 0 && events.some((event) => event.type === "warning" && !lastingWarnings.includes(event));
  // Only an exact result gets a stamp, so a stamp answers for both kinds of build. `--deps-only` exists to fill the
  // cache, and a stamp does not check the cache, so such a build gets none.
  const isRepeatable = unchecked === 0 && !hasPassingWarning && options.goal !== "dependencies";
  return { summary, result: { programs, events }, tracker, cacheEntries, isRepeatable };
}
