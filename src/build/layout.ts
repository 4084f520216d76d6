/**
 * The owner of a project's output directory, `target/`: every path in it, its tag and its locks.
 *
 *     lib/                     the root package's library
 *     bin/                     its binaries and tests
 *     tests/                   a test that has the name of a binary
 *     examples/                its examples
 *     suites/NAME/             the programs of a test suite that is a package of its own
 *     artifacts/BACKEND/       generated code that no program needs to run
 *     assets/, node_modules/, python/      external dependencies
 *     docs/, package/, tools/NAME/, editor/, timings.html      the output of other commands
 *     profile/                 each program that `run --profile` has compiled with counters, and its profile
 *     ipkg/NAME/               a whole output directory for each of several `.ipkg` files that lie side by side
 *     .elba/                   what only elba reads: the locks, and what a build remembers
 */
import { lstatSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { PackageName } from "../core/names";
import { type OutputName, outputNames } from "../manifest/target-directory";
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

/** The names in `.elba/`, with what each holds. */
type StateName =
  /** The exclusive lock, which a process holds while it writes. */
  | "lock"
  /** The shared lock, which keeps the directory from being cleaned. */
  | "readers"
  /** A directory for each local package, with its units and links, and the library of a path dependency. */
  | "packages"
  /** Copies of the outputs that rest on importers which a quick build has left unchecked. */
  | "unconfirmed"
  /** Trees of links that show the libraries to a compiler which another program starts. */
  | "views"
  /** The assets of dependencies. */
  | "assets"
  /** The record of the external dependencies that are installed. */
  | "supplies.json"
  /** The pages that `doc` is still writing. */
  | "docs"
  /** The tests that did not pass when they were last tried. */
  | "failed-tests.json"
  /** What the compiler has made of the packages that golden tests build with pack. */
  | "pack"
  /** A lock for each tool. */
  | "tools"
  /** The names of the generated `.ipkg` files. */
  | "ipkg.json"
  /** A hash of the libraries that the editor's own output was compiled against. */
  | "editor.json";

const locks: readonly string[] = ["lock", "readers"] satisfies StateName[];
const ignoreEverything = "*\n";

/** Gives the path of something that users may look at. Only a name that `clean` knows is allowed at the top. */
export function outputPath(targetDir: string, name: OutputName, ...rest: string[]): string {
  return join(targetDir, name, ...rest);
}

/** Gives the path of something that only elba reads. */
export function statePath(targetDir: string, name: StateName, ...rest: string[]): string {
  return join(targetDir, ".elba", name, ...rest);
}

/** Gives the path of something that a build remembers of a local package. */
export function packageStatePath(targetDir: string, name: PackageName, ...rest: string[]): string {
  return statePath(targetDir, "packages", name.replace("/", "+"), ...rest);
}

/** Tags the directory as elba's. `chooseTargetDirectory` has made sure that it is nobody else's. */
export function markOutputDirectory(targetDir: string): void {
  writeIfChanged(join(targetDir, tagName), tagText);
  const gitignore = join(targetDir, ".gitignore");
  if (!isFile(gitignore)) writeAtomically(gitignore, ignoreEverything);
}

/** No other process writes to the directory while `work` runs. */
export function withTargetLock<T>(targetDir: string, waiting: Waiting, work: () => Promise<T> | T): Promise<T> {
  const { report, signal } = waiting;
  return withLock(statePath(targetDir, "lock"), { report, signal, subject: targetDir }, () => {
    markOutputDirectory(targetDir);
    return work();
  });
}

/** Builds may go on while `work` runs, but the directory is not cleaned. */
export function usingTarget<T>(targetDir: string, { report, signal }: Waiting, work: () => Promise<T>): Promise<T> {
  return withLock(statePath(targetDir, "readers"), { report, signal, subject: targetDir, shared: true }, work);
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
  for (const name of outputNames) remove(join(targetDir, name));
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
