/**
 * Finds and opens a project. This file does not load the resolver, so commands that need only a manifest start fast.
 */
import { join } from "node:path";
import { globalPackFiles } from "../config/pack-files";
import { manifestName } from "../manifest/elba/elba";
import { withGoldenDependencies } from "../manifest/golden";
import { type PackOptions, type PackSettings, readPackSettings } from "../manifest/pack/pack";
import { loadProject, type Project } from "../manifest/project";
import { listIpkgFiles } from "../manifest/read";
import { ancestors, isFile } from "../system/fs/files";
import type { ProjectOptions, Session } from "./session";

/** Reads the manifest that `options` name, or else the nearest one. Nothing is resolved or fetched. */
export function openProject({ cwd, env, report, settings }: Session, options: ProjectOptions = {}): Project {
  const { manifestPath, member, locked, targetDir = settings.targetDir } = options;
  const project = loadProject({
    cwd,
    globalPack: globalPackFiles(env),
    manifestPath,
    member,
    targetDir,
    locked,
    report,
    limits: settings.limits,
  });
  return settings.emulatePack === false ? project : withGoldenDependencies(project, settings.limits);
}

/** Opens a project without reporting its warnings, for a caller whose next step opens it again and reports them. */
export function openProjectQuietly(session: Session, options: ProjectOptions = {}): Project {
  return openProject({ ...session, report: () => undefined }, options);
}

/** Reads the `pack.toml` files that apply in one of the user's directories. Without one, only the global files do. */
export function userPackSettings(
  { env, settings }: Session,
  directory?: string,
  options?: Pick<PackOptions, "report" | "unsaved">,
): PackSettings {
  return readPackSettings(directory, { ...options, limits: settings.limits, globalPack: globalPackFiles(env) });
}

/** Tells whether the user named a project, with `--manifest-path` or as a member of the workspace. */
export function namesProject({ manifestPath, member }: ProjectOptions): boolean {
  return manifestPath !== undefined || member !== undefined;
}

/** Tells whether there is a manifest in the working directory or above it. */
export function isInProject({ cwd }: Session): boolean {
  return nearestManifests(cwd).length > 0;
}

/** Returns the path of the `elba.toml`, or else of each `.ipkg` file, in the nearest directory that has a manifest. */
export function nearestManifests(cwd: string): string[] {
  for (const directory of ancestors(cwd)) {
    const manifests = manifestsIn(directory);
    if (manifests.length > 0) return manifests;
  }
  return [];
}

/** Returns the `elba.toml` of a directory, or its `.ipkg` files if it has none. */
export function manifestsIn(directory: string): string[] {
  const elbaManifest = join(directory, manifestName);
  return isFile(elbaManifest) ? [elbaManifest] : listIpkgFiles(directory);
}
