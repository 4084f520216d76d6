/** A script of a package with supplies may need them before anything is built. */
import { join } from "node:path";
import type { SupplyFolders } from "../build/request";
import type { Project } from "../manifest/project";
import { withLock } from "../system/lock";
import { markOutputFolder } from "./build-project";
import { usingCache } from "./cache-lock";
import { hookApprover } from "./hook-approval";
import { placeSupplies } from "./place-supplies";
import { fetchProject } from "./project";
import type { ProjectOptions, Session } from "./session";

export function suppliesForScript(session: Session, project: Project, options: ProjectOptions): Promise<SupplyFolders> {
  const { targetDir } = project;
  return usingCache(session, async () => {
    const graph = await fetchProject(session, project, { ...options, dev: false });
    return withLock(join(targetDir, ".elba", "lock"), { ...session, subject: targetDir }, async () => {
      markOutputFolder(targetDir);
      return (await placeSupplies(session, { graph, targetDir, approve: hookApprover(session, project) }))(
        project.package,
      );
    });
  });
}
