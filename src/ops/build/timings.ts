/** Implements `build --timings`. */
import { outputPath } from "../../build/layout";
import { formatTimeline } from "../../build/timings/timeline";
import { formatVersion } from "../../core/version";
import type { Session } from "../../session/session";
import { writeAtomically } from "../../system/fs/files";
import type { BuiltProject } from "./build-project";

/** Writes the timeline of a build into the output directory, and returns the path of the file. */
export function writeTimings({ report }: Session, { project, timings }: BuiltProject): string {
  const { name, version } = project.package;
  const file = outputPath(project.targetDir, "timings.html");
  writeAtomically(file, formatTimeline(`${name} ${formatVersion(version)}`, timings));
  report({ type: "status", verb: "Timings", subject: file });
  return file;
}
