/** Chooses the directory for a project's output. elba overwrites and deletes there, so it has to be elba's own. */
import { join } from "node:path";
import { ElbaError } from "../core/errors";
import { isInside, listDirectory, statIfExists } from "../system/fs/files";
import { hasTag, isUnused } from "../system/fs/ownership";

/**
 * Gives `named` or else `target/`. Maven and cargo use `target/` too, and where one of them was there first, elba keeps
 * to `target/elba/`. A directory that the user names is taken as it is or refused.
 */
export function chooseTargetDirectory(root: string, named: string | undefined): string {
  const usual = join(root, "target");
  const chosen = named ?? usual;
  const problem = problemWith(chosen, root);
  if (problem === undefined) return chosen;

  const inner = join(usual, "elba");
  const isShared = chosen === usual && statIfExists(usual)?.isDirectory() === true;
  if (isShared && problemWith(inner, root) === undefined) return inner;
  throw new ElbaError(`\`${chosen}\` cannot be the output directory, since it ${problem}`, {
    hints: ["give `target_dir` or `--target-dir` a directory that is empty or does not exist yet"],
  });
}

function problemWith(directory: string, root: string): string | undefined {
  if (isInside(directory, root)) return "holds the package itself";
  if (statIfExists(directory)?.isDirectory() === false) return "is a file";
  return isAvailable(directory) ? undefined : "holds files that are not elba's";
}

/** The tag is read after the listing, because another process may be taking the directory at this moment. */
function isAvailable(directory: string): boolean {
  return isUnused(directory) || hasTag(directory) || isStarted(directory) || holdsOnlyProjects(directory);
}

/** Some commands leave their records before any build has tagged the directory. */
function isStarted(directory: string): boolean {
  const [only, ...others] = listDirectory(directory).filter(({ name }) => name !== ".gitignore");
  if (only?.name !== ".elba" || others.length > 0) return false;
  return listDirectory(join(directory, ".elba")).every(({ name }) => ["lock", "ipkg.json"].includes(name));
}

/** Where several `.ipkg` files share a directory, each has a tagged directory of its own below `ipkg/`. */
function holdsOnlyProjects(directory: string): boolean {
  const projects = listDirectory(join(directory, "ipkg"));
  if (projects.length === 0 || listDirectory(directory).some(({ name }) => name !== "ipkg")) return false;
  return projects.every((entry) => entry.isDirectory() && isAvailable(join(directory, "ipkg", entry.name)));
}
