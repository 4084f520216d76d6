/**
 * Imitates a package's directory with links, so that elba can add a file beside the sources without changing them. On
 * Windows a file gets a hard link, or a copy if the package is on another drive.
 */
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { haveSameContent } from "../system/fs/blocks";
import {
  copyAtomically,
  isDirectory,
  isFile,
  isInside,
  linkDirectory,
  linkOrCopy,
  listDirectory,
  makeDirectory,
  statIfExists,
} from "../system/fs/files";

/** The versions that a file and its hard link or copy had when the tree was made, by the path of the latter. */
type Copies = Map<string, { readonly original: string; readonly copy: string }>;

/**
 * Recreates in `tree` the directories from `real` down to `sourceRoot`, and links everything else that they hold.
 * Returns a function that copies into the package the files that a program or an editor has since written in the tree.
 */
export function makeSymlinkTree(real: string, sourceRoot: string, tree: string): () => void {
  const copies: Copies = new Map();
  fill(real, sourceRoot, tree, copies);
  return () => keepWrittenFiles(real, tree, copies);
}

function fill(real: string, sourceRoot: string, tree: string, copies: Copies): void {
  makeDirectory(tree);
  for (const { name } of listDirectory(real)) {
    const target = join(real, name);
    const link = join(tree, name);
    if (isInside(target, sourceRoot)) fill(target, sourceRoot, link, copies);
    else if (isDirectory(target)) linkDirectory(target, link);
    else if (process.platform !== "win32") symlinkSync(target, link);
    else if (isFile(target)) {
      linkOrCopy(target, link);
      copies.set(link, { original: versionOf(target), copy: versionOf(link) });
    }
  }
}

function keepWrittenFiles(real: string, tree: string, copies: Copies): void {
  for (const entry of listDirectory(tree)) {
    const target = join(real, entry.name);
    const made = join(tree, entry.name);
    if (entry.isDirectory()) keepWrittenFiles(makeDirectory(target), made, copies);
    if (!entry.isFile()) continue;
    const before = copies.get(made);
    if (before?.copy === versionOf(made)) continue;
    if (before === undefined || before.original === versionOf(target) || !isFile(target)) copyAtomically(made, target);
    // Both files were edited, and neither edit may be lost.
    else if (!haveSameContent(made, target)) copyAtomically(made, `${target}.from-repl`);
  }
}

function versionOf(file: string): string {
  const stats = statIfExists(file);
  return stats === undefined ? "" : `${stats.size}:${stats.mtimeMs}`;
}
