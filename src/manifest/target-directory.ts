/** Chooses the directory for a project's output. elba overwrites and deletes there, so it has to be elba's own. */
import { join } from "node:path";
import { ElbaError } from "../core/errors";
import { isInside, listDirectory, statIfExists } from "../system/fs/files";
import { hasTag, isUnused } from "../system/fs/ownership";

/**
 * Returns `named`, or `target/` by default. Maven and cargo also use `target/`, so if it already holds other files,
 * elba uses `target/elba/`. Any other directory is either used as it is or refused.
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

/** Returns the reason why `directory` cannot hold output, as the end of a sentence, or undefined if it can. */
function problemWith(directory: string, root: string): string | undefined {
  if (isInside(directory, root)) return "holds the package itself";
  if (statIfExists(directory)?.isDirectory() === false) return "is a file";
  return isAvailable(directory) ? undefined : "holds files that are not elba's";
}

/** Checks that elba may use the directory. The tag is read after the listing, as another process may be claiming it. */
function isAvailable(directory: string): boolean {
  return isUnused(directory) || hasTag(directory) || holdsOnlyEarlyState(directory) || holdsOnlyProjects(directory);
}

/** Some commands write to `.elba/` before any build has tagged the directory as elba's. */
function holdsOnlyEarlyState(directory: string): boolean {
  const [only, ...others] = listDirectory(directory).filter(({ name }) => name !== ".gitignore");
  if (only?.name !== ".elba" || others.length > 0) return false;
  return listDirectory(join(directory, ".elba")).every(({ name }) => ["lock", "ipkg.json"].includes(name));
}

/** When several `.ipkg` files share a directory, each has a tagged directory of its own below `ipkg/`. */
function holdsOnlyProjects(directory: string): boolean {
  const projects = listDirectory(join(directory, "ipkg"));
  if (projects.length === 0 || listDirectory(directory).some(({ name }) => name !== "ipkg")) return false;
  return projects.every((entry) => entry.isDirectory() && isAvailable(join(directory, "ipkg", entry.name)));
}
