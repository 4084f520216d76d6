/** Finds the symbolic links that lead out of a directory. */
import { lstatSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { listDirectory, portableRelative, unlessMissing } from "./files";

const maxHops = 40;

/** Lists the symbolic links below `root` that lead out of it or form a loop, as paths relative to it. */
export function escapingLinks(root: string, directory = root): string[] {
  return listDirectory(directory).flatMap((entry) => {
    const path = join(directory, entry.name);
    if (entry.isDirectory()) return escapingLinks(root, path);
    if (!entry.isSymbolicLink()) return [];
    const link = portableRelative(root, path);
    return staysInside(root, link) ? [] : [link];
  });
}

/**
 * Follows a path one name at a time, as the system would. The text of the path proves nothing, because `a/..` is not
 * `.` if `a` is a link, and `realpath` fails on a link whose target does not exist yet.
 */
function staysInside(root: string, path: string): boolean {
  const reached: string[] = [];
  const pending = path.split("/").reverse();
  let hops = 0;
  for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
    if (name === "" || name === ".") continue;
    if (name === "..") {
      if (reached.pop() === undefined) return false;
      continue;
    }
    const here = join(root, ...reached, name);
    if (unlessMissing(() => lstatSync(here))?.isSymbolicLink() !== true) {
      reached.push(name);
      continue;
    }
    const target = readlinkSync(here);
    hops += 1;
    if (hops > maxHops || /^(?:[\\/]|[a-z]:)/i.test(target)) return false;
    pending.push(...target.split(process.platform === "win32" ? /[\\/]/ : "/").reverse());
  }
  return true;
}
