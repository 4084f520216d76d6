/**
 * A few packages put the directory that they are built in into their output, through a hook or `idrisDir`, to find
 * their data there later. elba builds in temporary directories, so it builds such a package a second time, in a home: a
 * directory that outlives the build, the cache and the project's `target/`.
 */
import { join } from "node:path";
import type { Cache } from "../../cache/cache";
import { temporaryPathStarts } from "../../cache/temporary";
import type { Report } from "../../core/events";
import { flatName, type PackageName } from "../../core/names";
import { holdsAny } from "../../system/fs/blocks";
import { writeIfChanged } from "../../system/fs/files";
import { withLock } from "../../system/fs/lock";
import { tagName, tagText } from "../../system/fs/ownership";

export interface HomeOptions {
  /** The directory that holds all homes. */
  readonly homes: string;
  readonly name: PackageName;
  /** A hash that tells this build of the package from others. */
  readonly key: string;
  /** What the first build has made. */
  readonly files: readonly string[];
  /** The directories that will not last either, besides the temporary ones. */
  readonly fleeting?: readonly string[];
  readonly cache: Cache;
  readonly report: Report;
  readonly signal: AbortSignal;
}

/** Tells whether one of the files holds a path that starts with one of `paths`. */
function holdsPath(files: readonly string[], paths: readonly string[]): boolean {
  // Generated code doubles the backslashes of a path on Windows, and the tools of MSYS2 turn them into slashes.
  const separators = process.platform === "win32" ? ["\\", "\\\\", "/"] : ["\\"];
  const starts = paths.flatMap((path) => separators.map((separator) => path.replaceAll("\\", separator)));
  // A C compiler's debug information names its working directory, and the program runs without it.
  return files.some((file) => holdsAny(file, starts) && !holdsAny(file, [".debug_info", "__DWARF"]));
}

/**
 * If one of the files holds a path that will not last, runs `rebuild` while no other process uses the home. Otherwise
 * the first build will do, and this returns undefined.
 */
export function rebuildInHomeIfNeeded<T>(
  options: HomeOptions,
  rebuild: (home: string) => Promise<T>,
): Promise<T> | undefined {
  const { homes, name, key, files, fleeting = [], cache, report, signal } = options;
  if (!holdsPath(files, [...fleeting, ...temporaryPathStarts(cache)])) return undefined;
  const home = join(homes, `${flatName(name)}-${key.slice(0, 16)}`);
  report({ type: "status", verb: "Rebuilding", subject: `${name} in ${home}, since it remembers where it is built` });
  writeIfChanged(join(homes, tagName), tagText);
  return withLock(`${home}.lock`, { report, signal, subject: home }, () => rebuild(home));
}
