/** A script of a package with supplies may need them before anything is built. */
import { join } from "node:path";
import { markOutputFolder } from "../../build/layout";
import type { SupplyFolders } from "../../build/request";
import type { Project } from "../../manifest/project";
import { withLock } from "../../system/fs/lock";
import { usingCache } from "../cache-lock";
import { hookApprover } from "../hook-approval";
import { fetchProject } from "../project";
import type { ProjectOptions, Session } from "../session";
import { placeSupplies } from "./install";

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
