/**
 * Gives a user's file new content and changes nothing else about it: symbolic and hard links still lead to it, and it
 * keeps its mode and its owner.
 *
 * Renaming a finished copy over the file is safest, since a reader or a crash then sees the old content or the new.
 * If a copy cannot replace the file, the file is written in place.
 */
import * as fs from "node:fs";
import { dirname, resolve } from "node:path";
import { ElbaError, errorCode } from "../../core/errors";
import { isDirectory, isPermissionError, isReadOnly, replaceFile, statIfExists, writeAtomically } from "./files";

/** Linux has the same limit on a chain of symbolic links. */
const maxLinks = 40;

/** Rewrites a file. A missing file is created, even if it is the target of a link. */
export function rewriteFile(path: string, content: Uint8Array): void {
  const real = followLinks(path);
  const stats = statIfExists(real);
  if (stats === undefined) {
    if (real !== path && !isDirectory(dirname(real))) {
      throw new ElbaError(`cannot write \`${path}\`: it links to \`${real}\`, whose directory does not exist`);
    }
    writeAtomically(real, content);
    return;
  }
  if (!stats.isFile()) throw new ElbaError(`cannot write \`${path}\`: it is not a regular file`);
  if (stats.nlink > 1) {
    writeInPlace(real, content);
    return;
  }
  try {
    replaceWithCopy(real, content, stats);
  } catch (error) {
    // The directory may be read-only, the owner may be somebody else, or the file may be mounted into a container.
    if (!isPermissionError(error) && !["EBUSY", "EINVAL"].includes(errorCode(error) ?? "")) throw error;
    writeInPlace(real, content);
  }
}

/** Returns the path at the end of a chain of symbolic links. Unlike with `realpath`, that path need not exist. */
export function followLinks(path: string): string {
  let current = path;
  for (let count = 0; count <= maxLinks; count += 1) {
    if (fs.lstatSync(current, { throwIfNoEntry: false })?.isSymbolicLink() !== true) return current;
    if (fs.existsSync(current)) return fs.realpathSync.native(current);
    current = resolve(fs.realpathSync.native(dirname(current)), fs.readlinkSync(current));
  }
  throw new ElbaError(`cannot write \`${path}\`: its symbolic links form a loop`);
}

function replaceWithCopy(path: string, content: Uint8Array, { mode, uid, gid }: fs.Stats): void {
  replaceFile(path, (temporary) => {
    fs.writeFileSync(temporary, content, { mode: 0o600 });
    const made = fs.statSync(temporary);
    try {
      if (made.uid !== uid || made.gid !== gid) fs.chownSync(temporary, uid, gid);
    } catch (error) {
      // A file that cannot be written in place either can only be replaced, and so gets a new owner.
      if (!isReadOnly(path)) throw error;
    }
    fs.chmodSync(temporary, mode);
  });
}

/** Overwrites a file. The new tail is written first, so that a full disk fails while the old content is still whole. */
function writeInPlace(path: string, content: Uint8Array): void {
  const descriptor = fs.openSync(path, "r+");
  try {
    const { size } = fs.fstatSync(descriptor);
    try {
      writeRange(descriptor, content, size, content.length);
    } catch (error) {
      fs.ftruncateSync(descriptor, size);
      throw error;
    }
    writeRange(descriptor, content, 0, Math.min(size, content.length));
    fs.ftruncateSync(descriptor, content.length);
  } catch (error) {
    // A call on a descriptor names no file in its error.
    throw error instanceof Error ? Object.assign(error, { path }) : error;
  } finally {
    fs.closeSync(descriptor);
  }
}

function writeRange(descriptor: number, content: Uint8Array, start: number, end: number): void {
  let offset = start;
  while (offset < end) offset += fs.writeSync(descriptor, content, offset, end - offset, offset);
}
