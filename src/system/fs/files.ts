/**
 * These are elba's basic file operations. They are synchronous because that is several times faster for small files.
 */
import * as fs from "node:fs";
import { dirname, isAbsolute, join, relative, sep } from "node:path";
import { ElbaError, errorCode } from "../../core/errors";
import { compareText } from "../../core/names";
import { haveSameContent } from "./blocks";
import { requireOwned } from "./ownership";
import { findStaleTemporaries, ownedPrefix } from "./stale-temporaries";

const temporaryPrefix = ".elba-";
/**
 * These directories were swept in the current synchronous run, so that many writes to one of them list it only once.
 */
const sweptDirectories = new Set<string>();

/** Runs `read`, and returns undefined if the path that it reads does not exist. */
export function unlessMissing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    const code = errorCode(error);
    if (code === "ENOENT" || code === "ENOTDIR" || code === "ELOOP") return undefined;
    throw error;
  }
}

export function statIfExists(path: string): fs.Stats | undefined {
  return unlessMissing(() => fs.statSync(path, { throwIfNoEntry: false }));
}

export function isFile(path: string): boolean {
  return statIfExists(path)?.isFile() ?? false;
}

export function isDirectory(path: string): boolean {
  return statIfExists(path)?.isDirectory() ?? false;
}

/** Returns a directory's entries sorted by name, or none if it does not exist. */
export function listDirectory(directory: string): fs.Dirent[] {
  const entries = unlessMissing(() => fs.readdirSync(directory, { withFileTypes: true })) ?? [];
  return entries.sort((left, right) => compareText(left.name, right.name));
}

/** Returns `directory` and each directory above it, nearest first. */
export function ancestors(directory: string): string[] {
  const parent = dirname(directory);
  return parent === directory ? [directory] : [directory, ...ancestors(parent)];
}

/** Returns whether `path` is `directory` or lies below it. Symbolic links are not followed. */
export function isInside(directory: string, path: string): boolean {
  const relativePath = relative(directory, path);
  return relativePath !== ".." && !relativePath.startsWith(`..${sep}`) && !isAbsolute(relativePath);
}

/** Returns the path from `directory` to `path`, with forward slashes on every system. */
export function portableRelative(directory: string, path: string): string {
  return relative(directory, path).split(sep).join("/");
}

export function makeDirectory(directory: string): string {
  makeMissingDirectories(directory);
  return directory;
}

/**
 * Makes a directory and those above it, and returns the outermost one that was missing. Node's recursive `mkdirSync`
 * never returns where a file system such as `/proc` refuses a new entry with `ENOENT`.
 */
export function makeMissingDirectories(directory: string, mode?: number): string | undefined {
  if (isDirectory(directory)) return undefined;
  const parent = dirname(directory);
  for (let attempt = 1; ; attempt++) {
    const outermost = parent === directory ? undefined : makeMissingDirectories(parent, mode);
    try {
      fs.mkdirSync(directory, { mode });
      return outermost ?? directory;
    } catch (error) {
      // Meanwhile another process may have made the directory, removed it again, or removed its empty parent.
      if (isDirectory(directory)) return outermost;
      if (!["ENOENT", "EEXIST"].includes(errorCode(error) ?? "") || attempt === 3) throw error;
    }
  }
}

/** Returns whether the path exists and this user may not change it. */
export function isReadOnly(path: string): boolean {
  try {
    fs.accessSync(path, fs.constants.W_OK);
    return false;
  } catch (error) {
    return isPermissionError(error);
  }
}

/** Returns whether a call failed for lack of permission or because the file system is read-only. */
export function isPermissionError(error: unknown): boolean {
  return ["EACCES", "EROFS", "EPERM"].includes(errorCode(error) ?? "");
}

/** Removes a file, a link or a whole directory. A directory must be elba's own, by the rule in `ownership.ts`. */
export function remove(path: string): void {
  const stats = unlessMissing(() => fs.lstatSync(path, { throwIfNoEntry: false }));
  if (stats === undefined) return;
  if (stats.isDirectory()) unlessMissing(() => requireOwned(path));
  try {
    removeEntry(Buffer.from(path), stats.isDirectory());
  } catch (error) {
    // Hooks leave directories that cannot be written, as when they copy from a read-only installation.
    if (errorCode(error) !== "EACCES" || !makeDirectoriesWritable(path)) throw error;
    removeEntry(Buffer.from(path), true);
  }
}

/**
 * Node's `rmSync` is not used, because in some releases of Node 24 it refuses a link to a directory and leaves a
 * dangling link in place. Paths are bytes here, since a hook may leave a name that is not valid UTF-8.
 */
function removeEntry(path: Buffer, isTree: boolean): void {
  for (let attempt = 1; ; attempt++) {
    try {
      if (isTree) {
        for (const name of fs.readdirSync(path, "buffer")) {
          const entry = Buffer.concat([path, Buffer.from(sep), name]);
          removeEntry(entry, fs.lstatSync(entry, { throwIfNoEntry: false })?.isDirectory() === true);
        }
        fs.rmdirSync(path);
      } else {
        fs.unlinkSync(path);
      }
      return;
    } catch (error) {
      const code = errorCode(error) ?? "";
      if (code === "ENOENT") return;
      // A process that is ending may still add an entry, or on Windows hold one open. A deeper entry has had its tries.
      const mayPass = ["ENOTEMPTY", "EBUSY", "EPERM"].includes(code);
      if (!mayPass || attempt === 3 || (error as NodeJS.ErrnoException).path !== path.toString()) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100 * attempt);
    }
  }
}

/**
 * Removes a path outside elba's own directories. One of elba's records must name the path, or this process must have
 * just made it. A directory is renamed first, so that nothing finds half of it even if elba is killed.
 */
export function removeRecorded(path: string): void {
  const stats = unlessMissing(() => fs.lstatSync(path, { throwIfNoEntry: false }));
  if (stats?.isDirectory() !== true) {
    remove(path);
    return;
  }
  const temporary = temporaryIn(dirname(path));
  unlessMissing(() => fs.renameSync(path, temporary));
  remove(temporary);
}

/** Removes an empty directory, and does nothing if the directory is not empty or cannot be removed. */
export function removeIfEmpty(directory: string): void {
  try {
    fs.rmdirSync(directory);
  } catch {
    // The directory is in use, is a mount point, or is already gone.
  }
}

/** Removes the stale files and links below one of elba's own directories. Links are not followed. */
export function removeStaleFiles(directory: string, isStale: (path: string) => boolean): void {
  const stale = listFiles(directory).filter(isStale);
  if (stale.length > 0) requireOwned(directory);
  for (const path of stale) remove(join(directory, path));
}

/** Lists the files and links below a directory, as relative paths with forward slashes. Links are not followed. */
export function listFiles(directory: string): string[] {
  return listDirectory(directory).flatMap((entry) =>
    entry.isDirectory() ? listFiles(join(directory, entry.name)).map((path) => `${entry.name}/${path}`) : [entry.name],
  );
}

/** Gives the owner full access to a directory and those below it. Returns false if that fails for the top one. */
function makeDirectoriesWritable(path: string): boolean {
  try {
    if (!fs.lstatSync(path).isDirectory()) return false;
    fs.chmodSync(path, fs.lstatSync(path).mode | 0o700);
    for (const { name } of listDirectory(path)) makeDirectoriesWritable(join(path, name));
    return true;
  } catch {
    return false;
  }
}

/** Removes what killed processes left in a directory. A failure is ignored, because the caller's work can go on. */
export function sweep(directory: string, prefix = temporaryPrefix): void {
  for (const path of findStaleTemporaries(directory, prefix)) {
    try {
      remove(path);
    } catch {
      // A later run tries again.
    }
  }
}

/**
 * Returns an unused path in `directory` for something that will be renamed. If elba is killed before the rename, a
 * later call removes what is there.
 */
export function temporaryIn(directory: string): string {
  makeDirectory(directory);
  if (sweptDirectories.size === 0) queueMicrotask(() => sweptDirectories.clear());
  if (!sweptDirectories.has(directory)) sweep(directory);
  sweptDirectories.add(directory);
  return join(directory, `${ownedPrefix(temporaryPrefix)}${Math.random().toString(36).slice(2)}.tmp`);
}

/** Lets `write` make a file beside `path`, then renames it, so that a reader sees the old content or the new. */
export function replaceFile(path: string, write: (temporary: string) => void): void {
  const temporary = temporaryIn(dirname(path));
  try {
    write(temporary);
    fs.renameSync(temporary, path);
  } catch (error) {
    remove(temporary);
    // A failed write names no file, or names the temporary one, which would mean nothing to the user.
    if (error instanceof Error && "syscall" in error) {
      const namesOtherFile = "path" in error && error.path !== temporary;
      if (!namesOtherFile) Object.assign(error, { syscall: "write", path, dest: undefined });
    }
    throw error;
  }
}

export function writeAtomically(path: string, content: string | Uint8Array, mode?: number): void {
  replaceFile(path, (temporary) => fs.writeFileSync(temporary, content, { mode }));
}

/** Writes a file unless it already has this content, in which case its timestamps stay as they are. */
export function writeIfChanged(path: string, content: string): void {
  if (unlessMissing(() => fs.readFileSync(path, "utf8")) !== content) writeAtomically(path, content);
}

export function copyAtomically(from: string, to: string): void {
  replaceFile(to, (temporary) => fs.copyFileSync(from, temporary, fs.constants.COPYFILE_FICLONE));
}

/** Copies a file unless `to` already has its content and its execute bit. */
export function copyIfChanged(from: string, to: string): void {
  const [source, copy] = [fs.statSync(from), statIfExists(to)];
  const mayBeSame = copy?.isFile() === true && copy.size === source.size && ((copy.mode ^ source.mode) & 0o100) === 0;
  if (!mayBeSame || !haveSameContent(from, to)) copyAtomically(from, to);
}

/** Gives `to` the content of `from`, by a hard link where the file system allows one. */
export function linkOrCopy(from: string, to: string): void {
  remove(to);
  makeDirectory(dirname(to));
  try {
    fs.linkSync(from, to);
  } catch {
    copyAtomically(from, to);
  }
}

/** Reads a JSON file that elba wrote for itself. Returns undefined if it is missing, damaged or in another format. */
export function readState(path: string, format: number): unknown {
  try {
    const stored = JSON.parse(fs.readFileSync(path, "utf8")) as { format?: unknown; state?: unknown };
    return stored.format === format ? stored.state : undefined;
  } catch {
    return undefined;
  }
}

export function writeState(path: string, format: number, state: unknown): void {
  writeIfChanged(path, JSON.stringify({ format, state }));
}

/** Returns what `read` returns, or undefined if it lacks a permission. */
export function unlessForbidden<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (isPermissionError(error)) return undefined;
    throw error;
  }
}

/** Works like `writeState`, but does nothing in a read-only directory. It suits data that only saves time later. */
export function writeCacheFile(path: string, format: number, state: unknown): void {
  try {
    writeState(path, format, state);
  } catch (error) {
    if (!isPermissionError(error)) throw error;
  }
}

/** Makes `link` lead to the directory `target`. On Windows that is a junction, which needs no privilege. */
export function linkDirectory(target: string, link: string): void {
  const isLink = fs.lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink() === true;
  if (isLink && readLink(link) === target) return;
  remove(link);
  makeDirectory(dirname(link));
  try {
    fs.symlinkSync(target, link, "junction");
  } catch (cause) {
    const isUnsupported = ["ENOTSUP", "EISDIR", "EINVAL", "EPERM"].includes(errorCode(cause) ?? "");
    if (process.platform !== "win32" || !isUnsupported) throw cause;
    throw new ElbaError(`cannot make \`${link}\` a junction to \`${target}\``, {
      notes: ["a junction has to be on an NTFS or ReFS drive, and cannot lead to a network share"],
      hints: ["keep the project, its `target` and elba's cache on such drives"],
      cause,
    });
  }
}

/** Some releases of Node end the target of a junction with a backslash. */
function readLink(link: string): string {
  const text = fs.readlinkSync(link);
  return process.platform === "win32" ? text.replace(/\\$/, "") : text;
}
