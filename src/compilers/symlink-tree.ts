/** A stand-in for a package's directory, made of links, so that a file can join its sources without being among them. */
import { cpSync, linkSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { isDirectory, isInside, linkDirectory, listDirectory, makeDirectory } from "../system/fs/files";

/** The directories from `real` down to `sourceRoot` are made anew in `mirror`, and all that they hold is linked. */
export function makeSymlinkTree(real: string, sourceRoot: string, mirror: string): void {
  makeDirectory(mirror);
  for (const { name } of listDirectory(real)) {
    const [target, link] = [join(real, name), join(mirror, name)];
    if (isInside(target, sourceRoot)) makeSymlinkTree(target, sourceRoot, link);
    else if (isDirectory(target)) linkDirectory(target, link);
    else if (process.platform === "win32") linkSync(target, link);
    else symlinkSync(target, link);
  }
}

/** Gives the package the files that a program or an editor has made in its mirror. */
export function keepNewFiles(real: string, mirror: string): void {
  for (const entry of listDirectory(mirror)) {
    const [target, made] = [join(real, entry.name), join(mirror, entry.name)];
    if (entry.isDirectory()) keepNewFiles(makeDirectory(target), made);
    // On Windows a hard link looks like a new file, and may be older than what the package has now.
    else if (entry.isFile()) cpSync(made, target, { force: process.platform !== "win32" });
  }
}
