/**
 * A few packages put the directory that they are built in into their output, through a hook or `idrisDir`, to find
 * their data there later. elba builds in temporary directories, so it builds such a package a second time, in a home: a
 * directory that outlives the build, the cache and the project's `target/`.
 */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Report } from "../../core/events";
import { flatName, type PackageName } from "../../core/names";
import { writeIfChanged } from "../../system/fs/files";
import { withLock } from "../../system/fs/lock";
import { tagName, tagText } from "../../system/fs/ownership";

export interface HomeOptions {
  /** The directory that holds all homes. */
  readonly homes: string;
  readonly name: PackageName;
  /** A hash that tells this build of the package from others. */
  readonly key: string;
  readonly report: Report;
  readonly signal: AbortSignal;
}

/** Tells whether one of the files holds a path that starts with one of `starts`. */
export function holdsPath(files: readonly string[], starts: readonly string[]): boolean {
  return files.some((file) => {
    const bytes = readFileSync(file);
    // A C compiler's debug information names its working directory, and the program runs without it.
    return (
      starts.some((start) => bytes.includes(start)) && !bytes.includes(".debug_info") && !bytes.includes("__DWARF")
    );
  });
}

/** Runs `work` while no other process uses the home. */
export function withHome<T>(options: HomeOptions, work: (home: string) => Promise<T>): Promise<T> {
  const { homes, name, key, report, signal } = options;
  const home = join(homes, `${flatName(name)}-${key.slice(0, 16)}`);
  report({ type: "status", verb: "Rebuilding", subject: `${name} in ${home}, since it remembers where it is built` });
  writeIfChanged(join(homes, tagName), tagText);
  return withLock(`${home}.lock`, { report, signal, subject: home }, () => work(home));
}
