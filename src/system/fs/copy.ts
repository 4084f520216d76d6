/**
 * Copies trees of files. Node's `cpSync` is not used, because its releases disagree about links: since Node 22 it
 * refuses to follow one that leads to a file.
 */
import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { ElbaError } from "../../core/errors";
import { isDirectory, isFile, isInside, linkDirectory, listDirectory, makeDirectory, remove } from "./files";

interface CopyOptions {
  /** Decides by its name whether to leave out an entry below the top. */
  readonly skip?: (name: string) => boolean;
  /** Whether the owner may write to the copies, whatever the modes of the originals are. */
  readonly writable?: boolean;
}

/**
 * Copies a file, a link or a whole directory, and keeps the modes. Except on Windows, a link keeps its text and is
 * never followed. A directory that is already at `to` is added to, and a file or a link there is replaced.
 */
export function copyRecursively(from: string, to: string, options: CopyOptions = {}): void {
  makeDirectory(dirname(to));
  if (isInside(realLocation(from), realLocation(to))) throw new ElbaError(`cannot copy \`${from}\` into itself`);
  copyEntry(from, to, options);
}

/** Follows the links that lead to a path, but not the path itself. */
function realLocation(path: string): string {
  return join(fs.realpathSync(dirname(path)), basename(path));
}

function copyEntry(from: string, to: string, options: CopyOptions): void {
  const stats = fs.lstatSync(from);
  const mode = stats.mode | (options.writable === true ? 0o200 : 0);
  const isMerged = fs.lstatSync(to, { throwIfNoEntry: false })?.isDirectory() === true;
  if (!isMerged) remove(to);
  if (stats.isSymbolicLink()) {
    copyLink(from, to);
  } else if (stats.isFile()) {
    fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE);
    if (mode !== stats.mode) fs.chmodSync(to, mode);
  } else if (stats.isDirectory()) {
    if (!isMerged) fs.mkdirSync(to);
    for (const { name } of listDirectory(from)) {
      if (options.skip?.(name) !== true) copyEntry(join(from, name), join(to, name), options);
    }
    // The mode comes last, because it may forbid new entries.
    if (!isMerged) fs.chmodSync(to, mode);
  } else {
    throw new ElbaError(`cannot copy \`${from}\`, which is not a file, a directory or a symbolic link`);
  }
}

/** Few users of Windows may make a symbolic link, so there a directory gets a junction, and a file is copied. */
function copyLink(from: string, to: string): void {
  if (process.platform !== "win32") fs.symlinkSync(fs.readlinkSync(from), to);
  else if (isDirectory(from)) linkDirectory(fs.realpathSync(from), to);
  else if (isFile(from)) fs.copyFileSync(from, to);
}
