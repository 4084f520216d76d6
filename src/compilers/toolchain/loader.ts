/**
 * Finds a shared library as the loader of glibc does, which ld.so(8) describes. A name with a slash is a path. Any other
 * is looked for in these directories:
 *
 * 1. unless the file that needs it has a `DT_RUNPATH`, the `DT_RPATH` of that file, then of the file that it was loaded
 *    for, and so on up to the program;
 * 2. `LD_LIBRARY_PATH`;
 * 3. the `DT_RUNPATH` of the file that needs it, which nothing inherits.
 *
 * The loader would go on to its cache and its default directories. What is there belongs to the system.
 */
import { readFileSync, realpathSync } from "node:fs";
import { machine } from "node:os";
import { dirname, isAbsolute } from "node:path";
import { type ElfNeeds, readElf } from "../../system/elf";
import { isFile, isPermissionError, unlessMissing } from "../../system/fs/files";

export interface LoadedFile {
  /** The path at which it was found, whose directory is its `$ORIGIN`. Only a program has its links resolved. */
  readonly path: string;
  readonly elf: ElfNeeds;
  /** The file that it was loaded for. */
  readonly parent?: LoadedFile;
}

export interface LoaderSetting {
  readonly libraryPath: string | undefined;
  /** Relative and empty entries of a search path start here. Without it they are passed over. */
  readonly cwd?: string;
}

/** Returns undefined for a file that is not in the ELF format. */
export function openProgram(path: string): LoadedFile | undefined {
  const elf = readElf(path);
  return elf && { path: realpathSync(path), elf };
}

/** Returns undefined if the search is left to the system. A file for another architecture is passed over. */
export function findLibrary(name: string, parent: LoadedFile, setting: LoaderSetting): LoadedFile | undefined {
  const candidates = name.includes("/")
    ? [expand(name, parent)]
    : searchPath(parent, setting).map((directory) => `${directory || "."}/${name}`);
  for (const candidate of candidates) {
    // A `..` may follow a link, so the path must not be shortened.
    const path = isAbsolute(candidate) ? candidate : setting.cwd && `${setting.cwd}/${candidate}`;
    const elf = path === undefined ? undefined : tryReadElf(path);
    if (path !== undefined && elf?.architecture === parent.elf.architecture) return { path, elf, parent };
  }
  return undefined;
}

function searchPath(file: LoadedFile, { libraryPath }: LoaderSetting): string[] {
  const chain = withParents(file);
  const { runpath } = file.elf;
  const rpathOf = (one: LoadedFile): string[] => one.elf.rpath.map((directory) => expand(directory, one));
  const variable = libraryPath ? libraryPath.split(/[:;]/) : [];
  return [
    ...(runpath === undefined ? chain.flatMap(rpathOf) : []),
    ...variable.map((directory) => expand(directory, chain.at(-1) ?? file)),
    ...(runpath ?? []).map((directory) => expand(directory, file)),
  ];
}

function withParents(file: LoadedFile): LoadedFile[] {
  return file.parent === undefined ? [file] : [file, ...withParents(file.parent)];
}

function expand(path: string, file: LoadedFile): string {
  return path.replace(/\$(?:(?:ORIGIN|LIB|PLATFORM)\b|\{(?:ORIGIN|LIB|PLATFORM)\})/g, (token) => {
    if (token.includes("ORIGIN")) return dirname(file.path);
    return token.includes("LIB") ? libraryDirectoryName() : machine();
  });
}

/** `$LIB` is the directory that the C library is installed in, such as `lib64`, or `lib/x86_64-linux-gnu` on Debian. */
function libraryDirectoryName(): string {
  const maps = unlessMissing(() => readFileSync("/proc/self/maps", "latin1")) ?? "";
  return /\/(lib\w*(?:\/[\w-]*linux[\w-]*)?)\/libc[.-]/.exec(maps)?.[1] ?? "lib";
}

function tryReadElf(path: string): ElfNeeds | undefined {
  try {
    return isFile(path) ? readElf(path) : undefined;
  } catch (error) {
    if (isPermissionError(error)) return undefined;
    throw error;
  }
}
