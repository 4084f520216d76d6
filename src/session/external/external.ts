/** Provides a project's external dependencies. The installer is loaded only if the project has some, or used to. */
import { statePath } from "../../build/layout";
import type { ExternalDirectories } from "../../build/request";
import type { Package } from "../../manifest/package";
import { isFile } from "../../system/fs/files";
import type { Session } from "../session";
import type { ExternalInstallRequest } from "./install";

/** Returns a function that tells where a package finds its external dependencies. The caller holds the target lock. */
export async function provideExternalDependencies(
  session: Session,
  request: ExternalInstallRequest,
): Promise<(pkg: Package) => ExternalDirectories | undefined> {
  const isNeeded = request.graph.supplies !== undefined || isFile(statePath(request.targetDir, "supplies.json"));
  if (!isNeeded) return () => undefined;
  const { installExternalDependencies } = await import("./install");
  return installExternalDependencies(session, request);
}
