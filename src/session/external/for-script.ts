/** Fetches and installs a project's external dependencies for a script, which may run before anything is built. */
import { withTargetLock } from "../../build/layout";
import type { ExternalDirectories } from "../../build/request";
import type { Project } from "../../manifest/project";
import { withSharedCacheLock } from "../cache-lock";
import { hookApprover } from "../hook-approval";
import { fetchProject } from "../project";
import type { ProjectOptions, Session } from "../session";
import { installExternalDependencies } from "./install";

export function externalDependenciesForScript(
  session: Session,
  project: Project,
  options: ProjectOptions,
): Promise<ExternalDirectories> {
  const { targetDir } = project;
  return withSharedCacheLock(session, async () => {
    const graph = await fetchProject(session, project, { ...options, dev: false });
    return withTargetLock(targetDir, session, async () => {
      const approve = hookApprover(session, project);
      const directoriesOf = await installExternalDependencies(session, { graph, targetDir, approve });
      return directoriesOf(project.package);
    });
  });
}
