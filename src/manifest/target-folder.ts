/** A folder that the user names for a project's output. elba overwrites and deletes there, so it has to be elba's. */
import { join } from "node:path";
import { ElbaError } from "../core/errors";
import { isFile, isInside, listFolder, statIfExists } from "../system/files";
import { readText } from "../system/text";

export function chooseTargetFolder(root: string, named: string | undefined): string {
  const usual = join(root, "target");
  if (named === undefined || named === usual) return usual;
  const problem = problemWith(named, root);
  if (problem === undefined) return named;
  throw new ElbaError(`\`${named}\` cannot be the output folder, since it ${problem}`, {
    hints: ["give `target_dir` or `--target-dir` a folder that is empty or does not exist yet"],
  });
}

function problemWith(folder: string, root: string): string | undefined {
  if (isInside(folder, root)) return "holds the package itself";
  if (statIfExists(folder)?.isDirectory() === false) return "is a file";
  const tag = join(folder, "CACHEDIR.TAG");
  if (isFile(tag) && readText(tag).includes("output of elba")) return undefined;
  // Some commands leave their records before any build has tagged the folder.
  const records = listFolder(join(folder, ".elba")).map(({ name }) => name);
  const isStarted = records.includes("lock") || records.includes("ipkg.json");
  const isEmpty = listFolder(folder).every(({ name }) => name === ".elba" && records.length === 0);
  return isStarted || isEmpty ? undefined : "holds files that are not elba's";
}
