/** Builds the user's library as a git revision has it, without touching the working copy or its repository. */
import { realpathSync } from "node:fs";
import { basename, join, relative, resolve } from "node:path";
import { withTemporaryDirectory } from "../../cache/temporary";
import { ElbaError } from "../../core/errors";
import type { Dependency } from "../../manifest/package";
import type { Project } from "../../manifest/project";
import { openCache } from "../../session/cache-lock";
import { makeFetcher } from "../../session/fetcher";
import { manifestsIn, openProject } from "../../session/manifests";
import type { CompileOptions } from "../../session/options";
import type { Session } from "../../session/session";
import { copyRecursively } from "../../system/fs/copy";
import { copyAtomically, isFile, isInside } from "../../system/fs/files";
import { withoutRepositoryVariables, workTreeOf } from "../../system/git-index";
import { findExecutable } from "../../system/process/environment";
import { capture } from "../../system/process/process";
import { buildProject } from "../build/build-project";
import { type LibraryVersion, readLibrary } from "./library";
import { aboutOtherVersion } from "./other-version";

export interface Revision {
  /** The revision as the user wrote it. */
  readonly name: string;
  readonly commit: string;
  /** The top of the repository's work tree. */
  readonly top: string;
}

/** Returns `undefined` if the project is in no repository, or if that has no such revision. */
export async function findRevision(
  { env, signal }: Session,
  project: Project,
  name: string,
): Promise<Revision | undefined> {
  const top = workTreeOf(realpathSync(project.package.root));
  if (top === undefined || name.startsWith("-") || findExecutable("git", env, top) === undefined) return undefined;
  const args = ["rev-parse", "--verify", "--quiet", `${name}^{commit}`];
  const { status, stdout } = await capture("git", args, { cwd: top, env: withoutRepositoryVariables(env), signal });
  const commit = stdout.trim();
  return status === 0 && /^[0-9a-f]+$/.test(commit) ? { name, commit, top } : undefined;
}

export function readRevision(
  given: Session,
  project: Project,
  { name, commit, top }: Revision,
  { offline, jobs, compilerArguments }: CompileOptions,
): Promise<LibraryVersion> {
  const label = `the revision \`${name}\``;
  return aboutOtherVersion(given, label, (session) =>
    withTemporaryDirectory(openCache(session), async (directory) => {
      // The repository is on this disk, so it can be read even when elba is offline.
      const fetcher = makeFetcher(session, false);
      const subject = { subject: label };
      const pinned = await fetcher.pin({ kind: "git", url: top, ref: { kind: "rev", name: commit } }, subject);
      const copy = join(directory, "source", basename(top));
      copyRecursively(await fetcher.checkout(pinned, subject), copy, { writable: true });

      const manifestPath = manifestIn(join(copy, relative(top, realpathSync(project.package.root))), project, label);
      const options = { manifestPath, targetDir: join(directory, "target"), offline, jobs, compilerArguments };
      const old = openProject(session, options);
      // Without pins of its own, it gets those of the working copy, so that their dependencies differ as little as can be.
      if (!isFile(old.lockfilePath) && isFile(project.lockfilePath)) {
        copyAtomically(project.lockfilePath, old.lockfilePath);
      }
      const moved = withOutsidePaths(old, copy, top);
      const built = await buildProject(session, { ...options, project: moved, save: false, lib: true, goal: "check" });
      return readLibrary(built, label);
    }),
  );
}

/** The manifest may have had another name then, or another format. */
function manifestIn(directory: string, { package: pkg }: Project, label: string): string {
  const same = join(directory, basename(pkg.manifestPath));
  if (isFile(same)) return same;
  if (manifestsIn(directory).length > 0) return directory;
  throw new ElbaError(`${label} has no manifest where \`${pkg.manifestPath}\` is now`);
}

/** A relative path that leaves the repository has to lead where it does from the working copy. */
function withOutsidePaths(project: Project, copy: string, top: string): Project {
  const move = (dependency: Dependency): Dependency => {
    const { source } = dependency;
    if (source.kind !== "direct" || source.source.kind !== "dir") return dependency;
    const { path, writtenAbsolute } = source.source;
    if (writtenAbsolute || isInside(copy, path)) return dependency;
    return {
      ...dependency,
      source: { ...source, source: { ...source.source, path: resolve(top, relative(copy, path)) } },
    };
  };
  const { dependencies, devDependencies, patches } = project.package;
  const lists = {
    dependencies: dependencies.map(move),
    devDependencies: devDependencies.map(move),
    patches: patches.map(move),
  };
  return { ...project, package: { ...project.package, ...lists } };
}
