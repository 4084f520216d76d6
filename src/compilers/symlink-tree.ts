/** Imitates a package's directory with links, so that elba can add a file beside the sources without changing them. */
import { linkSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import {
  copyAtomically,
  isDirectory,
  isFile,
  isInside,
  linkDirectory,
  listDirectory,
  makeDirectory,
} from "../system/fs/files";

/** Recreates in `tree` the directories from `real` down to `sourceRoot`, and links everything else that they hold. */
export function makeSymlinkTree(real: string, sourceRoot: string, tree: string): void {
  makeDirectory(tree);
  for (const { name } of listDirectory(real)) {
    const target = join(real, name);
    const link = join(tree, name);
    if (isInside(target, sourceRoot)) makeSymlinkTree(target, sourceRoot, link);
    else if (isDirectory(target)) linkDirectory(target, link);
    else if (process.platform === "win32") linkSync(target, link);
    else symlinkSync(target, link);
  }
}

/** Copies into the package the files that a program or an editor has created in the tree of links. */
export function keepNewFiles(real: string, tree: string): void {
  for (const entry of listDirectory(tree)) {
    const target = join(real, entry.name);
    const made = join(tree, entry.name);
    if (entry.isDirectory()) keepNewFiles(makeDirectory(target), made);
    // On Windows a hard link looks like a new file, and may be older than what the package has now.
    else if (entry.isFile() && !(process.platform === "win32" && isFile(target))) copyAtomically(made, target);
  }
}
