/**
 * Implements `install --lib`, which copies a library and its dependencies to where the compiler finds them without
 * elba.
 */
import { renameSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { BuildResult } from "../../build/request";
import type { Compiler, LibraryDirectory } from "../../compilers/compiler";
import { ElbaError, errorCode } from "../../core/errors";
import type { Package } from "../../manifest/package";
import { withSharedCacheLock } from "../../session/cache-lock";
import type { CompileOptions } from "../../session/options";
import type { Session } from "../../session/session";
import { copyAtomically, isFile, makeDirectory, remove, statIfExists, temporaryIn } from "../../system/fs/files";
import { walkFiles } from "../../system/fs/walk";
import { withBuiltProject } from "./project-build";

export interface LibraryDestination {
  /** A prefix to install under, instead of the compiler's own. */
  readonly root?: string;
  /** Replaces a library even if elba did not install it. */
  readonly force?: boolean;
}

export interface BuiltLibraries extends Pick<BuildResult, "searchPath"> {
  readonly compiler: Compiler;
}

/** Each directory that elba installs holds a file of this name, which shows that elba may replace it. */
const marker = ".installed-by-elba";

export function requireLibrary({ name, library, manifestPath }: Package): void {
  if (library !== undefined) return;
  throw new ElbaError(`\`${name}\` has no library`, { place: { file: manifestPath }, hints: ["leave out `--lib`"] });
}

export function installProjectLibrary(
  session: Session,
  options: CompileOptions,
  destination: LibraryDestination,
): Promise<string[]> {
  return withSharedCacheLock(session, () =>
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- It is deprecated for the library's users only.
    withBuiltProject(session, { ...options, lib: true, installs: true }, (built) =>
      placeLibraries(session, built, destination),
    ),
  );
}

/**
 * Installs the libraries and returns their directories, the package's own first. All are copied before any is replaced.
 */
export function placeLibraries(
  { report }: Session,
  built: BuiltLibraries,
  { root, force }: LibraryDestination,
): string[] {
  const moves = built.searchPath.libraries.map((library) => ({
    library,
    to: built.compiler.installDirectory(library, root),
  }));
  const taken = moves.find(({ to }) => statIfExists(to) !== undefined && !isFile(join(to, marker)));
  if (taken !== undefined && force !== true) {
    throw new ElbaError(`\`${taken.to}\` exists, and elba did not install it`, {
      hints: ["pass `--force` to replace it, or install elsewhere with `--root DIR`"],
    });
  }
  const [first] = moves;
  if (first === undefined) return [];
  const staging = makeStaging(dirname(first.to));
  try {
    for (const { library, to } of moves) copyLibrary(library, join(staging, "new", basename(to)));
    // Dependencies are installed first, so that a library never appears without them.
    for (const { library, to } of moves.toReversed()) {
      if (statIfExists(to) !== undefined) renameSync(to, join(makeDirectory(join(staging, "old")), basename(to)));
      renameSync(join(staging, "new", basename(to)), to);
      report({ type: "status", verb: "Installed", subject: `${library.name} ${library.version.text} in ${to}` });
    }
  } finally {
    remove(staging);
  }
  return moves.map(({ to }) => to);
}

function makeStaging(packages: string): string {
  try {
    return makeDirectory(temporaryIn(packages));
  } catch (error) {
    if (!["EACCES", "EPERM", "EROFS"].includes(errorCode(error) ?? "")) throw error;
    throw new ElbaError(`cannot write to \`${packages}\`, the directory for the compiler's packages`, {
      hints: ["install under a directory of your own with `--root DIR`"],
      cause: error,
    });
  }
}

function copyLibrary({ directory }: LibraryDirectory, to: string): void {
  for (const file of walkFiles(directory)) copyAtomically(join(directory, file), join(to, file));
  writeFileSync(join(makeDirectory(to), marker), "");
}
