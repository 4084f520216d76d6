/** Puts copies in place of the symbolic links of a fetched tree, since on Windows few users may make a link. */
import { statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { copyRecursively } from "./copy";
import { ancestors, isDirectory, isInside, listFiles, portableRelative, remove, statIfExists } from "./files";

/** A file takes about this much room however short it is. */
const bytesPerFile = 4096;

/**
 * `links` has the absolute path and the text of each link. One that leads nowhere or in a circle is left out, and so is
 * one that leads out of `root`. Those last are returned, relative to `root`. `countBytes` may throw to refuse a copy,
 * since links to directories of links can double a tree many times.
 */
export function copyInPlaceOfLinks(
  root: string,
  links: ReadonlyMap<string, string>,
  countBytes: (size: number) => void,
): string[] {
  const escaping: string[] = [];
  const pending = new Map<string, string>();
  for (const [link, text] of links) {
    remove(link);
    const target = resolve(dirname(link), text);
    if (/^(?:[\\/]|[a-z]:)/i.test(text) || !isInside(root, target)) escaping.push(portableRelative(root, link));
    else if (!isInside(target, link)) pending.set(link, target);
  }
  for (const [link, target] of pending) {
    const mayAppear = ancestors(target).some((path) => pending.has(path));
    if (!mayAppear && statIfExists(target) === undefined) pending.delete(link);
  }
  const isComplete = (target: string): boolean =>
    isDirectory(target)
      ? ![...pending.keys()].some((link) => isInside(target, link))
      : statIfExists(target) !== undefined;
  for (let before = Infinity; pending.size < before;) {
    before = pending.size;
    for (const [link, target] of pending) {
      if (!isComplete(target)) continue;
      const files = isDirectory(target) ? listFiles(target).map((path) => join(target, path)) : [target];
      countBytes(files.reduce((total, file) => total + Math.max(statSync(file).size, bytesPerFile), 0));
      copyRecursively(target, link);
      pending.delete(link);
    }
  }
  return escaping;
}
