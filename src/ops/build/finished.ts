/** The status line that ends a build. A build with nothing to do loads this file too, so it imports almost nothing. */
import type { Program } from "../../build/request";
import { type Report, verbs } from "../../core/events";

/** `seconds` is undefined if there was nothing to do. The line also says how the programs were linked. */
export function reportFinished(report: Report, programs: readonly Program[], seconds?: number): void {
  const work = seconds === undefined ? "with nothing to do" : `in ${seconds.toFixed(1)} s`;
  const profiles = [...new Set(programs.map(({ profile }) => profile))].sort().join(" and ");
  report({ type: "status", verb: verbs.finished, subject: profiles === "" ? work : `${work} (${profiles})` });
}
