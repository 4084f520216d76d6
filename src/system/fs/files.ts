/** Small file operations. They are synchronous because, for small files, that is several times faster in Node. */
import * as fs from "node:fs";
import { dirname, isAbsolute, join, relative, sep } from "node:path";
import { errorCode } from "../../core/errors";
import { compareText } from "../../core/names";
import { requireOwned } from "./ownership";
import { findStaleTemporaries, ownedPrefix } from "./stale-temporaries";

const temporaryPrefix = ".elba-";
/** Forgotten at each turn of the event loop. It spares a run of writes to one directory a listing for each. */
const sweptDirectories = new Set<string>();

/** Runs `read`, and gives `undefined` if the path that it reads does not exist. */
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

/** A directory's entries in a fixed order; none if it does not exist. */
export function listDirectory(directory: string): fs.Dirent[] {
  const entries = unlessMissing(() => fs.readdirSync(directory, { withFileTypes: true })) ?? [];
  return entries.sort((left, right) => compareText(left.name, right.name));
}

/** `directory` and each directory above it, nearest first. */
export function ancestors(directory: string): string[] {
  const parent = dirname(directory);
  return parent === directory ? [directory] : [directory, ...ancestors(parent)];
}

/** Whether `path` is `directory` or lies below it, going by their names alone. */
export function isInside(directory: string, path: string): boolean {
  const route = relative(directory, path);
  return route !== ".." && !route.startsWith(`..${sep}`) && !isAbsolute(route);
}

/** The way from `directory` to `path`, with forward slashes on every system. */
export function portableRelative(directory: string, path: string): string {
  return relative(directory, path).split(sep).join("/");
}

export function makeDirectory(directory: string): string {
  fs.mkdirSync(directory, { recursive: true });
  return directory;
}

/** Whether something exists that this user may not change. */
export function isReadOnly(path: string): boolean {
  try {
    fs.accessSync(path, fs.constants.W_OK);
    return false;
  } catch (error) {
    return isRefusal(error);
  }
}

/** Whether a call failed for want of permission to write. */
export function isRefusal(error: unknown): boolean {
  return ["EACCES", "EROFS", "EPERM"].includes(errorCode(error) ?? "");
}

/** Removes a file, a link or a whole directory. A directory has to be elba's own, by the rule of `ownership.ts`. */
export function remove(path: string): void {
  const stats = unlessMissing(() => fs.lstatSync(path, { throwIfNoEntry: false }));
  if (stats === undefined) return;
  if (stats.isDirectory()) unlessMissing(() => requireOwned(path));
  const options = { recursive: stats.isDirectory(), force: true, maxRetries: 2 };
  try {
    fs.rmSync(path, options);
  } catch (error) {
    // Hooks leave directories that cannot be written, as when they copy from a read-only installation.
    if (errorCode(error) !== "EACCES" || !unlockDirectories(path)) throw error;
    fs.rmSync(path, options);
  }
}

/**
 * Removes something outside elba's own directories that a record of elba's names, or that this process has just made.
 * It is renamed first, so nobody finds half of it, even if elba is killed.
 */
export function removeRecorded(path: string): void {
  if (unlessMissing(() => fs.lstatSync(path, { throwIfNoEntry: false }))?.isDirectory() !== true) return remove(path);
  const temporary = temporaryIn(dirname(path));
  unlessMissing(() => fs.renameSync(path, temporary));
  remove(temporary);
}

/** A directory that holds anything, or that cannot be removed, stays. */
export function removeIfEmpty(directory: string): void {
  try {
    fs.rmdirSync(directory);
  } catch {
    // It is in use, it is a mount point, or it is gone already.
  }
}

/** Removes the files and links below one of elba's own directories for which `isStale` holds. It follows no link. */
export function removeStaleFiles(directory: string, isStale: (path: string) => boolean): void {
  const stale = listFiles(directory).filter(isStale);
  if (stale.length > 0) requireOwned(directory);
  for (const path of stale) remove(join(directory, path));
}

/** The files and links below a directory, relative to it and with forward slashes. It follows no link. */
export function listFiles(directory: string): string[] {
  return listDirectory(directory).flatMap((entry) =>
    entry.isDirectory() ? listFiles(join(directory, entry.name)).map((path) => `${entry.name}/${path}`) : [entry.name],
  );
}

function unlockDirectories(path: string): boolean {
  try {
    if (!fs.lstatSync(path).isDirectory()) return false;
    fs.chmodSync(path, fs.lstatSync(path).mode | 0o700);
    for (const { name } of listDirectory(path)) unlockDirectories(join(path, name));
    return true;
  } catch {
    return false;
  }
}

/** Removes what killed processes left in a directory. Whatever resists is no reason to stop the work at hand. */
export function sweep(directory: string, prefix = temporaryPrefix): void {
  for (const path of findStaleTemporaries(directory, prefix)) {
    try {
      remove(path);
    } catch {
      // A later run tries again.
    }
  }
}

/** An unused path in `directory`, for something that is then renamed. If elba is killed first, a later call removes it. */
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
    // A failed write names no file, and the temporary name would mean nothing to the user.
    if (error instanceof Error && "syscall" in error && !("path" in error && error.path !== temporary)) {
      Object.assign(error, { syscall: "write", path, dest: undefined });
    }
    throw error;
  }
}

export function writeAtomically(path: string, content: string | Uint8Array, mode?: number): void {
  replaceFile(path, (temporary) => fs.writeFileSync(temporary, content, { mode }));
}

/** Leaves a file that already has this content untouched, timestamps included. */
export function writeIfChanged(path: string, content: string): void {
  if (unlessMissing(() => fs.readFileSync(path, "utf8")) !== content) writeAtomically(path, content);
}

export function copyAtomically(from: string, to: string): void {
  replaceFile(to, (temporary) => fs.copyFileSync(from, temporary, fs.constants.COPYFILE_FICLONE));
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

/** Reads a JSON file that elba wrote for itself. One that is missing, damaged or of another format counts as absent. */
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

/** Like `writeState`, for what only saves time later, and so may be lost where the directory is read-only. */
export function writeCacheFile(path: string, format: number, state: unknown): void {
  try {
    writeState(path, format, state);
  } catch (error) {
    if (!isRefusal(error)) throw error;
  }
}

/** Makes `link` lead to the directory `target`. On Windows that is a junction, which needs no privilege. */
export function linkDirectory(target: string, link: string): void {
  if (fs.lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink() === true) {
    if (fs.readlinkSync(link) === target) return;
  }
  remove(link);
  makeDirectory(dirname(link));
  fs.symlinkSync(target, link, "junction");
}
