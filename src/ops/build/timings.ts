/** Implements `build --timings`. */
import { outputPath } from "../../build/layout";
import type { JobTiming } from "../../build/queue/job-pool";
import { formatDate, formatTimeline } from "../../build/timings/timeline";
import { errorMessage } from "../../core/errors";
import { formatVersion } from "../../core/version";
import type { Project } from "../../manifest/project";
import type { BuildOptions } from "../../session/options";
import type { Session } from "../../session/session";
import { statIfExists, writeAtomically } from "../../system/fs/files";
import type { InputTracker } from "../../system/fs/input-tracker";
import { buildProject } from "./build-project";

/** Builds, and writes the timeline into the output directory. A build that fails in a job writes one too. */
export async function buildWithTimings(session: Session, options: BuildOptions, tracker?: InputTracker): Promise<void> {
  const onFailed = (project: Project, jobs: readonly JobTiming[]): void => {
    try {
      if (jobs.length > 0) writeTimings(session, project, jobs, true);
    } catch (error) {
      // The failure of the build is the error that the user has to see.
      session.report({ type: "warning", message: `cannot write the timeline: ${errorMessage(error)}` });
    }
  };
  const { project, timings } = await buildProject(session, { ...options, onFailed, warnsOfUnfinished: true }, tracker);
  writeTimings(session, project, timings, false);
}

function writeTimings({ report }: Session, project: Project, jobs: readonly JobTiming[], hasFailed: boolean): void {
  const { name, version } = project.package;
  const file = outputPath(project.targetDir, "timings.html");
  const earlier = jobs.length === 0 ? statIfExists(file) : undefined;
  if (earlier === undefined) {
    const subject = `${name} ${formatVersion(version)}`;
    writeAtomically(file, formatTimeline({ subject, jobs, hasFailed, ended: new Date() }));
  }
  const note = earlier === undefined ? "" : ` (kept from ${formatDate(earlier.mtime)}, since there was nothing to do)`;
  report({ type: "status", verb: "Timings", subject: file + note });
}
