/**
 * Names for work in progress. Each holds its owner, so that what a killed process left behind can be told from what a
 * running one still needs, and be removed by whoever next works in that directory.
 */
import { lstatSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { currentOwner, isOwnerName, ownerState } from "./owner";

const ownerEnd = "~";
/** An owner on another machine or in another container cannot be asked, so its work is given this long. */
const patienceMilliseconds = 7 * 24 * 60 * 60 * 1000;

/** The start of a name, which something random has to follow. */
export function ownedPrefix(prefix: string): string {
  return prefix + currentOwner() + ownerEnd;
}

/** Whether a name is one that `ownedPrefix` starts, which no person and no other program would choose. */
export function isTemporaryName(name: string): boolean {
  const [, owner = ""] = /^(?:\.?elba-)?([^~]*)~/.exec(name) ?? [];
  return isOwnerName(owner);
}

/** What ended processes left in `directory` under `ownedPrefix(prefix)`. */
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
  // In a directory that users share, another's leftovers could be swapped for a link while they are being removed.
  if (stats === undefined || stats.uid !== (process.getuid?.() ?? stats.uid)) return false;
  return state === "dead" || Date.now() - stats.mtimeMs > patienceMilliseconds;
}

function namesIn(directory: string): string[] {
  try {
    return readdirSync(directory).sort();
  } catch {
    return [];
  }
}
