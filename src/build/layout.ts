/** A project's output directory, `target/`: its tag, its locks, and the names that elba uses in it. */
import { lstatSync, readFileSync } from "node:fs";
import { join } from "node:path";
import {
  isFile,
  listDirectory,
  remove,
  removeIfEmpty,
  statIfExists,
  writeAtomically,
  writeIfChanged,
} from "../system/fs/files";
import { type LockOptions, withLock } from "../system/fs/lock";
import { tagName, tagText } from "../system/fs/ownership";

type Waiting = Pick<LockOptions, "report" | "signal">;

/** Everything that elba writes at the top of the directory, apart from the tag, `.gitignore` and `.elba/`. */
const outputs = [
  "artifacts",
  "assets",
  "bin",
  "docs",
  "editor",
  "examples",
  "ipkg",
  "lib",
  "node_modules",
  "package",
  "python",
  "suites",
  "tests",
  "timings.html",
  "tools",
];

const locks = ["lock", "readers"];
const ignoreEverything = "*\n";

/** Tags the directory as elba's. `chooseTargetDirectory` has made sure that it is nobody else's. */
export function markOutputDirectory(targetDir: string): void {
  writeIfChanged(join(targetDir, tagName), tagText);
  const gitignore = join(targetDir, ".gitignore");
  if (!isFile(gitignore)) writeAtomically(gitignore, ignoreEverything);
}

/** No other process writes to the directory while `work` runs. */
export function withTargetLock<T>(targetDir: string, waiting: Waiting, work: () => Promise<T> | T): Promise<T> {
  const { report, signal } = waiting;
  return withLock(join(targetDir, ".elba", "lock"), { report, signal, subject: targetDir }, () => {
    markOutputDirectory(targetDir);
    return work();
  });
}

/** Builds may go on while `work` runs, but the directory is not cleaned. */
export function usingTarget<T>(targetDir: string, { report, signal }: Waiting, work: () => Promise<T>): Promise<T> {
  return withLock(join(targetDir, ".elba", "readers"), { report, signal, subject: targetDir, shared: true }, work);
}

/**
 * Removes elba's output, and gives the names of what somebody else has put in the directory, which stays. The directory
 * itself stays if it holds such files, or if `targetDir` is a link to it.
 */
export async function clearTarget(targetDir: string, { report, signal }: Waiting): Promise<string[]> {
  if (statIfExists(targetDir) === undefined) return [];
  const state = join(targetDir, ".elba");
  const others = await withLock(join(state, "readers"), { report, signal, subject: targetDir }, () =>
    withTargetLock(targetDir, { report, signal }, () => removeOutputs(targetDir)),
  );
  removeIfEmpty(state);
  if (lstatSync(targetDir, { throwIfNoEntry: false })?.isDirectory() === true) removeIfEmpty(targetDir);
  return others;
}

function removeOutputs(targetDir: string): string[] {
  for (const name of outputs) remove(join(targetDir, name));
  for (const { name } of listDirectory(join(targetDir, ".elba"))) {
    if (!locks.includes(name)) remove(join(targetDir, ".elba", name));
  }
  const others = listDirectory(targetDir)
    .map(({ name }) => name)
    .filter((name) => ![tagName, ".gitignore", ".elba"].includes(name));
  if (others.length > 0) return others;

  const gitignore = join(targetDir, ".gitignore");
  if (readFileSync(gitignore, "utf8") === ignoreEverything) remove(gitignore);
  remove(join(targetDir, tagName));
  return [];
}
