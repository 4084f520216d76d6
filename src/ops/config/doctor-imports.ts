/** The check of `doctor` that compares the project's manifest with its imports. */
import { withSharedCacheLock } from "../../session/cache-lock";
import { openProject } from "../../session/manifests";
import type { Session } from "../../session/session";
import { projectSlips } from "../../session/slips/project-slips";
import type { Slip } from "../../session/slips/slips";
import { type Finding, ok, runCheck, warning } from "./finding";

const subject = "imports";

export async function checkImports(session: Session): Promise<Finding[]> {
  let slips: readonly Slip[] = [];
  const check = async () => {
    const project = openProject({ ...session, report: () => undefined });
    slips = await withSharedCacheLock(session, () => projectSlips(session, project));
    return ok("no slip was found in the lists of dependencies and modules");
  };
  const summary = await runCheck(session, subject, check, "absent");
  if (summary.state === "absent") {
    const hints = ["if a dependency is missing, `elba fetch` downloads it"];
    return [{ subject, state: "absent", detail: `not checked: ${summary.detail}`, hints }];
  }
  return slips.length === 0 ? [summary] : slips.map((slip) => ({ subject, ...warning(slip) }));
}
