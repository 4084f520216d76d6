/** A stand-in for a package's folder, made of links, so that a file can join its sources without being among them. */
import { cpSync, linkSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { isFolder, isInside, linkFolder, listFolder, makeFolder } from "../system/fs/files";

/** The folders from `real` down to `sourceRoot` are made anew in `mirror`, and all that they hold is linked. */
export function makeMirror(real: string, sourceRoot: string, mirror: string): void {
  makeFolder(mirror);
  for (const { name } of listFolder(real)) {
    const [target, link] = [join(real, name), join(mirror, name)];
    if (isInside(target, sourceRoot)) makeMirror(target, sourceRoot, link);
    else if (isFolder(target)) linkFolder(target, link);
    else if (process.platform === "win32") linkSync(target, link);
    else symlinkSync(target, link);
  }
}

/** Gives the package the files that a program or an editor has made in its mirror. */
export function keepNewFiles(real: string, mirror: string): void {
  for (const entry of listFolder(mirror)) {
    const [target, made] = [join(real, entry.name), join(mirror, entry.name)];
    if (entry.isDirectory()) keepNewFiles(makeFolder(target), made);
    // On Windows a hard link looks like a new file, and may be older than what the package has now.
    else if (entry.isFile()) cpSync(made, target, { force: process.platform !== "win32" });
  }
}
