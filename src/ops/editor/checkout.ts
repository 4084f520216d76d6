/**
 * Finds the packages of a checkout, all of which one language server has to serve. They are the members of the
 * workspace, the `local` entries of `pack.toml`, and the manifests in nearby subdirectories, such as `examples/`.
 */
import { constants, existsSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { homeDirectory } from "../../config/locations";
import { globalPackFiles } from "../../config/pack-files";
import { ElbaError } from "../../core/errors";
import { manifestName } from "../../manifest/elba/elba";
import type { Package } from "../../manifest/package";
import { listMembers, packageDirectoriesIn, type Project } from "../../manifest/project";
import { sourceSubdirectories } from "../../manifest/read";
import { suiteDirectories } from "../../manifest/suites";
import { manifestsIn, nearestManifests, openProjectQuietly } from "../../session/manifests";
import type { ProjectOptions, Session } from "../../session/session";
import { ancestors, isFile, isInside, isPermissionError } from "../../system/fs/files";

export interface Checkout {
  /** The project of the working directory. There is none at the top of a checkout that only holds other packages. */
  readonly main: Project | undefined;
  /** Every project, with the main one first. A test suite is part of its package's project, and is not listed. */
  readonly projects: readonly Project[];
  /** Why the manifests that are not listed could not be read. */
  readonly failures: readonly ElbaError[];
}

/** The search for manifests goes this many directories deep. */
const searchDepth = 3;
/** Matches the directories of vendored sources, and of the libraries that a compiler has installed. */
const otherPeoples = /^(vendor|idris2-\d+(\.\d+)+)$/;

/** A plain folder with more projects is where the user keeps everything, and building it all would be slow. */
const mostProjectsInFolder = 8;

/** With `anywhere`, a plain folder counts as a checkout of the projects that are directly inside it. */
export function findCheckout(session: Session, options: ProjectOptions = {}, anywhere = false): Checkout {
  const { cwd, env } = session;
  // Many people keep their home directory in git, and that does not make all their projects one checkout.
  const home = homeDirectory(env);
  const repository = ancestors(cwd).find((directory) => directory !== home && isRepository(directory));
  const top = topDirectory(cwd, repository);
  const inFolder = anywhere && top === undefined && cwd !== home ? projectsInFolder(session) : [];
  const below =
    top === undefined || top === home ? inFolder.flatMap((path) => manifestsBelow(path, 1)) : manifestsBelow(top, 0);

  const failures = new Map<string, ElbaError>();
  const open = (choice: ProjectOptions): Project[] =>
    listUnlessUnreadable(
      () => [openProjectQuietly(session, { ...options, ...choice })],
      (error) => failures.set(`${error.place?.file ?? ""}\n${error.message}`, error),
    );
  const boundary = repository ?? outermostList(cwd);
  const declared = memberNames(session)
    .flatMap((member) => open({ member }))
    .filter(({ package: pkg }) => boundary !== undefined && isInside(boundary, pkg.root));
  const [nearest] = listUnlessUnreadable(() => [openProjectQuietly(session, options)]);
  const found = [nearest ?? [], declared, below.flatMap((manifestPath) => open({ manifestPath }))].flat();

  const byManifest = new Map(found.map((project) => [project.package.manifestPath, project]));
  let main = nearest && byManifest.get(nearest.package.manifestPath);
  for (const project of [...byManifest.values()]) {
    for (const { manifestPath } of suitesOf(project)) {
      if (manifestPath === project.package.manifestPath) continue;
      byManifest.delete(manifestPath);
      if (manifestPath === main?.package.manifestPath) main = project;
    }
  }
  const projects = [...new Set([main ?? [], [...byManifest.values()]].flat())];
  return { main, projects, failures: [...failures.values()] };
}

/** A missing or broken suite counts as none here. Building the dependencies of its package reports it. */
export function suitesOf(project: Project): Package[] {
  return listUnlessUnreadable(() => project.suites());
}

/** Building a project runs its hooks, so a folder to which other people can add projects is not searched. */
function projectsInFolder({ cwd, report }: Session): string[] {
  const isShared = process.platform !== "win32" && (statSync(cwd).mode & constants.S_IWOTH) !== 0;
  const directories = isShared || cwd === tmpdir() ? [] : packageDirectoriesIn(cwd);
  if (directories.length <= mostProjectsInFolder) return directories;
  report({
    type: "warning",
    message: `this folder holds ${directories.length} projects, so only the built-in libraries are offered`,
    hints: ["open the editor in the directory of one project"],
  });
  return [];
}

function isRepository(directory: string): boolean {
  return existsSync(join(directory, ".git"));
}

/**
 * Returns the directory whose subdirectories are searched. An editor may start the server beside any `.ipkg`, so this
 * is the outermost package of the repository, or without a repository the nearest one that is not a test suite.
 */
function topDirectory(cwd: string, repository: string | undefined): string | undefined {
  const [nearest] = nearestManifests(cwd);
  if (nearest === undefined) return cwd === repository || isFile(join(cwd, "pack.toml")) ? cwd : undefined;
  const directory = dirname(nearest);
  const limit = repository ?? (suiteDirectories.includes(basename(directory)) ? dirname(directory) : directory);
  return ancestors(cwd).findLast((parent) => isInside(limit, parent) && manifestsIn(parent).length > 0);
}

/** Returns the outermost directory with a file that can list packages. Those outside it are only dependencies. */
function outermostList(cwd: string): string | undefined {
  return ancestors(cwd).findLast((parent) => ["pack.toml", manifestName].some((name) => isFile(join(parent, name))));
}

function memberNames({ cwd, env, settings }: Session): string[] {
  const request = { cwd, globalPack: globalPackFiles(env), report: () => undefined, limits: settings.limits };
  return listUnlessUnreadable(() => listMembers(request));
}

/** Passes over submodules, and the fixtures and golden tests below a test directory. */
function manifestsBelow(directory: string, depth: number): string[] {
  return listUnlessUnreadable(() => {
    const own = manifestsIn(directory);
    if (depth === searchDepth || (depth > 0 && suiteDirectories.includes(basename(directory)))) return own;
    const inner = sourceSubdirectories(directory).filter(
      (path) => !otherPeoples.test(basename(path)) && !isRepository(path),
    );
    return [...own, ...inner.flatMap((path) => manifestsBelow(path, depth + 1))];
  });
}

/** One unreadable part of a checkout must not keep the editor from the rest. */
function listUnlessUnreadable<T>(read: () => T[], onFailure?: (error: ElbaError) => void): T[] {
  try {
    return read();
  } catch (error) {
    if (error instanceof ElbaError) onFailure?.(error);
    else if (!isPermissionError(error)) throw error;
    return [];
  }
}
