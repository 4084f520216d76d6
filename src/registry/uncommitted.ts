/** Asks git where the files of an archive differ from the last commit. */
import { realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { compareText } from "../core/names";
import type { Package } from "../manifest/package";
import { ancestors, isInside, portableRelative } from "../system/fs/files";
import { withoutRepositoryVariables, workTreeOf } from "../system/git-index";
import { findExecutable } from "../system/process/environment";
import { capture, type ProcessOptions } from "../system/process/process";
import { listPackageFiles, manifestChoice } from "./file-list";

type GitOptions = Pick<ProcessOptions, "env" | "signal">;

interface Change {
  readonly path: string;
  readonly isDeleted: boolean;
}

/**
 * Returns the new and changed files that the archive holds, and the deleted ones that it would have held, relative to
 * the package. The list is empty outside a repository, and where git cannot tell.
 */
export async function uncommittedFiles(pkg: Package, { env, signal }: GitOptions): Promise<string[]> {
  const root = realpathSync(pkg.root);
  const top = workTreeOf(root);
  if (top === undefined || findExecutable("git", env, top) === undefined) return [];

  const listed = await listPackageFiles(pkg, { env, signal });
  const files = listed.map(({ path }) => join(root, path));
  // A link to a file elsewhere in the repository is packed as a copy, so a change to that file counts too.
  const copied = listed
    .flatMap(({ path, link }) => (link === undefined ? realpathSync(join(root, path)) : []))
    .filter((path) => !isInside(root, path));
  const changes = await changesIn(top, [root, ...copied], { env, signal });
  const directories = new Set(files.map((file) => dirname(file)));
  for (const inner of new Set([...directories].map(workTreeOf))) {
    if (inner !== undefined && inner !== top) changes.push(...(await changesIn(inner, [inner], { env, signal })));
  }

  // Git names a submodule that is at another commit by its directory.
  const packed = new Set([...files, ...copied, ...[...directories].flatMap(ancestors)].map((path) => path.normalize()));
  const isChosen = manifestChoice(pkg, root);
  const paths = changes
    .filter(({ path, isDeleted }) => packed.has(path.normalize()) || (isDeleted && isChosen(path)))
    .map(({ path }) => portableRelative(root, path));
  return [...new Set(paths)].sort(compareText);
}

/** Lists the changes below `paths` in one work tree, without those to the files of its submodules. */
async function changesIn(top: string, paths: readonly string[], { env, signal }: GitOptions): Promise<Change[]> {
  const settings = ["--no-optional-locks", "--literal-pathspecs", "-c", "core.fsmonitor="];
  const options = ["--porcelain", "-z", "--no-renames", "--untracked-files=all", "--ignore-submodules=dirty"];
  const args = [...settings, "status", ...options, "--", ...paths.map((path) => portableRelative(top, path) || ".")];
  const { status, stdout } = await capture("git", args, { cwd: top, env: withoutRepositoryVariables(env), signal });
  if (status !== 0) return [];
  // An entry is two letters, a space and a path. `AD` is a file that was added and deleted since the last commit.
  return stdout
    .split("\0")
    .filter((entry) => entry !== "" && !entry.startsWith("AD"))
    .map((entry) => ({
      path: join(top, entry.slice(3).replace(/\/$/, "")),
      isDeleted: entry.slice(0, 2).includes("D"),
    }));
}
