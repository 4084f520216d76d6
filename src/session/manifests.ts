/** For operations that need a manifest and no more, and so should not load the resolver. */
import { join } from "node:path";
import { manifestName } from "../manifest/elba/elba";
import { loadProject, type Project } from "../manifest/project";
import { listIpkgFiles } from "../manifest/read";
import { ancestors, isFile } from "../system/fs/files";
import type { ProjectOptions, Session } from "./session";

export function readProject({ cwd, report, settings }: Session, options: ProjectOptions): Project {
  const { manifestPath, member, targetDir = settings.targetDir } = options;
  return loadProject({ cwd, manifestPath, member, targetDir, report, limits: settings.limits });
}

/** The `elba.toml`, or else the `.ipkg` files, of the nearest directory that has any. None of them is read. */
export function nearestManifests(cwd: string): string[] {
  for (const directory of ancestors(cwd)) {
    const manifests = isFile(join(directory, manifestName))
      ? [join(directory, manifestName)]
      : listIpkgFiles(directory);
    if (manifests.length > 0) return manifests;
  }
  return [];
}
