/**
 * Names temporary files and finds the stale ones. Each name includes the process that owns it. What a killed process
 * left behind can therefore be told from what a running one still needs, and the next process can remove it.
 */
import { lstatSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { currentOwner, isOwnerName, ownerState } from "./owner";

const ownerEnd = "~";
/** An owner on another machine or in another container cannot be checked, so its files are kept for this long. */
const unknownOwnerMilliseconds = 7 * 24 * 60 * 60 * 1000;

/** Returns the start of a temporary name for this process. The caller must append something random. */
export function ownedPrefix(prefix: string): string {
  return prefix + currentOwner() + ownerEnd;
}

/** Returns whether a name starts with an `ownedPrefix`, which no person and no other program would choose. */
export function isTemporaryName(name: string): boolean {
  const [, owner = ""] = /^(?:\.?elba-)?([^~]*)~/.exec(name) ?? [];
  return isOwnerName(owner);
}

/** Lists the paths that ended processes left in `directory` under `ownedPrefix(prefix)`. */
export function findStaleTemporaries(directory: string, prefix: string): string[] {
  return namesIn(directory)
    .filter((name) => name.startsWith(prefix))
    .filter((name) => {
      const owner = name.slice(prefix.length, name.lastIndexOf(ownerEnd));
      return isOwnerName(owner) && isAbandoned(join(directory, name), owner);
    })
    .map((name) => join(directory, name));
}

function isAbandoned(path: string, owner: string): boolean {
  const state = ownerState(owner);
  if (state === "alive") return false;
  const stats = lstatSync(path, { throwIfNoEntry: false });
  // In a shared directory, another user could swap their own files for a link while elba is removing them.
  if (stats === undefined || stats.uid !== (process.getuid?.() ?? stats.uid)) return false;
  return state === "dead" || Date.now() - stats.mtimeMs > unknownOwnerMilliseconds;
}

/** Returns the sorted names in a directory, or none if it cannot be read for any reason. */
export function namesIn(directory: string): string[] {
  try {
    return readdirSync(directory).sort();
  } catch {
    return [];
  }
}
