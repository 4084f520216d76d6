/** The way in to a project's supplies. It loads the rest only for a project that has some, or had. */
import { statePath } from "../../build/layout";
import type { ExternalDirectories } from "../../build/request";
import type { Package } from "../../manifest/package";
import { isFile } from "../../system/fs/files";
import type { Session } from "../session";
import type { ExternalInstallRequest } from "./install";

export async function provideExternalDependencies(
  session: Session,
  placing: ExternalInstallRequest,
): Promise<(pkg: Package) => ExternalDirectories | undefined> {
  if (placing.graph.supplies === undefined && !isFile(statePath(placing.targetDir, "supplies.json"))) {
    return () => undefined;
  }
  return (await import("./install")).installExternalDependencies(session, placing);
}
