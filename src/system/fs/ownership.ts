/**
 * Enforces the rule that elba deletes only what it can show that it made.
 *
 * There are two kinds of evidence. A directory that elba took while it was empty carries a tag, and everything below
 * the tag is elba's. A temporary file or directory is named after the process that made it, as `stale-temporaries.ts`
 * describes. `remove` in `files.ts` checks this rule before it deletes any directory.
 *
 * A place that elba shares with the user, such as the cache or the directory of installed programs, has no tag. There
 * elba deletes only what its own records name, through `removeRecorded`.
 */
import { readFileSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { transitiveClosure } from "../../core/closure";
import { ElbaError } from "../../core/errors";
import { isTemporaryName, namesIn } from "./stale-temporaries";

export const tagName = "CACHEDIR.TAG";

/**
 * The first line makes backup tools skip the directory. Other build tools write it too, so the second marks it as
 * elba's.
 */
export const tagText = "Signature: 8a477f597d28d172789f06886806bc55\n# This folder holds the output of elba.\n";

/** File managers, git and file systems leave these in a directory that a person would call empty. */
const placeholders = [".DS_Store", "Thumbs.db", ".gitignore", ".gitkeep", ".keep", "lost+found"];

export function hasTag(directory: string): boolean {
  try {
    return readFileSync(join(directory, tagName), "utf8").includes("output of elba");
  } catch {
    return false;
  }
}

/** Returns whether a directory is missing, or holds nothing that anybody could lose. */
export function isUnused(directory: string): boolean {
  return usedNames(directory).length === 0;
}

/** Lists the entries of a directory that somebody could lose. */
export function usedNames(directory: string): string[] {
  return namesIn(directory).filter((name) => !placeholders.includes(name) && !isTemporaryName(name));
}

/** Returns whether elba made an existing directory. Links are resolved first, as one may lead out of what elba owns. */
export function isOwned(directory: string): boolean {
  const enclosing = [...transitiveClosure([realpathSync.native(directory)], (path) => [dirname(path)])];
  return enclosing.some((path) => isTemporaryName(basename(path))) || enclosing.some(hasTag);
}

/** Throws unless elba may delete an existing directory and what it holds. */
export function requireOwned(directory: string): void {
  if (isOwned(directory)) return;
  throw new ElbaError(`\`${directory}\` is in the way, and elba did not make it`, {
    notes: ["elba deletes only what it made"],
    hints: ["move it elsewhere, or remove it if it is a link"],
  });
}
