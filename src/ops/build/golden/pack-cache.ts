/**
 * Remembers what the compiler has made of a golden test's own package, for elba's `pack`. Scripts start with
 * `rm -rf build`, so each run would otherwise compile and link them all again. The program itself always runs.
 *
 * An entry is the whole build directory and what the compiler printed. It is reused only where the compiler would start
 * from nothing and see the same: the same files in the package's directory, libraries, arguments and variables. Each
 * command of each package has one slot, so the cache does not grow with edits.
 */
import { lstatSync, renameSync, statSync, utimesSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { affectsCompiler } from "../../../compilers/variable-names";
import { errorCode } from "../../../core/errors";
import { holdsAny } from "../../../system/fs/blocks";
import { copyRecursively } from "../../../system/fs/copy";
import { listFiles, portableRelative, readState, remove, temporaryIn, writeState } from "../../../system/fs/files";
import { statKeyOf } from "../../../system/fs/stat-key";
import { walkFiles } from "../../../system/fs/walk";
import { hashFields, sha256OfFile } from "../../../system/hash";
import { type Environment, splitPathList } from "../../../system/process/environment";
import type { PackProject } from "./pack-project";

export interface Compilation {
  /** Where the compiler runs. It reads no sources outside this directory, and writes only to `buildDirectory`. */
  readonly directory: string;
  readonly buildDirectory: string;
  readonly args: readonly string[];
  readonly env: Environment;
}

export interface Printed {
  readonly succeeded: boolean;
  readonly stdout: string;
  readonly stderr: string;
}

interface Entry {
  readonly key: string;
  readonly stdout: string;
  /** The files of the build directory, from the oldest to the newest. */
  readonly files: readonly string[];
}

const entryFormat = 1;
/** A directory with more files than this is a whole project, and not one test. */
const mostFiles = 500;
const libraryVariables = ["IDRIS2_PATH", "IDRIS2_PACKAGE_PATH", "IDRIS2_DATA", "IDRIS2_LIBS"];
/** The clock by which the system dates files may be this far behind. */
const tickMilliseconds = 12;

/** These options and backends make the compiler read and write nothing else. */
const plainOption =
  /--(no-colou?r|colou?r|no-banner|quiet|total|console-width \d+|(cg|codegen) (chez|node|javascript))|(-p|--package) \S+|-Werror/g;

export function arePlainOptions(words: readonly string[]): boolean {
  return words.join(" ").replace(plainOption, "").trim() === "";
}

/** Calls `compile`, unless the cache has its result. */
export function compileOrReuse(
  cache: NonNullable<PackProject["cache"]>,
  compilation: Compilation,
  compile: () => Printed,
): Printed {
  const { directory, buildDirectory, args } = compilation;
  const isClean = lstatSync(buildDirectory, { throwIfNoEntry: false }) === undefined;
  const keyNow = () => unlessSystemError(() => keyOf(cache.toolchain, compilation));
  const key = isClean ? keyNow() : undefined;
  if (key === undefined) return compile();
  const slot = join(cache.directory, hashFields(directory, args));
  const entry = readState(join(slot, "entry.json"), entryFormat) as Entry | undefined;
  if (entry?.key === key && unlessSystemError(() => restore(slot, entry, buildDirectory)) === true) {
    return { succeeded: true, stdout: entry.stdout, stderr: "" };
  }
  const printed = compile();
  // A key that has changed shows an edit during the compilation, or a script of the compiler that writes files.
  if (printed.succeeded && printed.stderr === "" && keyNow() === key) {
    unlessSystemError(() => store(slot, key, printed.stdout, buildDirectory));
  }
  return printed;
}

/** The cache only saves time, so a file that it cannot read or write must not fail a test. */
function unlessSystemError<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
    return undefined;
  }
}

function keyOf(toolchain: string, { directory, buildDirectory, args, env }: Compilation): string | undefined {
  const ownOutput = ["output", portableRelative(directory, buildDirectory)];
  let count = 0;
  const sources = walkFiles(directory, (path) => ownOutput.includes(path) || ++count > mostFiles);
  // This directive has a backend read a file from anywhere.
  if (count > mostFiles || sources.some((path) => holdsAny(join(directory, path), ["extraRuntime"]))) return undefined;
  const libraries = new Set(libraryVariables.flatMap((name) => splitPathList(env[name])));
  return hashFields(
    toolchain,
    args,
    Object.keys(env)
      .filter(affectsCompiler)
      .sort()
      .map((name) => [name, env[name]]),
    sources.map((path) => [path, sha256OfFile(join(directory, path))]),
    [...libraries].map((library) => {
      const root = resolve(directory, library);
      return walkFiles(root).map((path) => [path, statKeyOf(join(root, path))]);
    }),
  );
}

function store(slot: string, key: string, stdout: string, buildDirectory: string): void {
  const temporary = temporaryIn(dirname(slot));
  try {
    copyRecursively(buildDirectory, join(temporary, "build"));
    const timeOf = (path: string): number => statSync(join(buildDirectory, path)).mtimeMs;
    const files = listFiles(buildDirectory).sort((left, right) => timeOf(left) - timeOf(right));
    writeState(join(temporary, "entry.json"), entryFormat, { key, stdout, files } satisfies Entry);
    remove(slot);
    renameSync(temporary, slot);
  } finally {
    remove(temporary);
  }
}

/** The compiler goes by times if the script calls it again, so the files are dated now, in their original order. */
function restore(slot: string, { files }: Entry, buildDirectory: string): true {
  const temporary = temporaryIn(dirname(buildDirectory));
  try {
    copyRecursively(join(slot, "build"), temporary);
    const now = Date.now() + 1;
    for (const [index, path] of files.entries()) {
      const seconds = (now + index / files.length) / 1000;
      utimesSync(join(temporary, path), seconds, seconds);
    }
    renameSync(temporary, buildDirectory);
  } finally {
    remove(temporary);
  }
  // A source that the script changes next has to be newer.
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, tickMilliseconds);
  return true;
}
