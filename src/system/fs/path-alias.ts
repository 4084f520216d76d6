/**
 * Gives a directory a second name if its path contains the delimiter of search paths, which cannot be escaped.
 *
 * The alias leads through a symbolic link in the system's temporary directory, because the project, the cache and the
 * home may all have the delimiter in their paths. One link serves everything below it, and is made again if missing.
 */
import { lstatSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, delimiter, join, relative } from "node:path";
import { ElbaError, errorCode, errorMessage } from "../../core/errors";
import { sha256 } from "../hash";
import { ancestors, makeMissingDirectories } from "./files";

const characterNames: Readonly<Record<string, string>> = { ":": "a colon", ";": "a semicolon", " ": "a space" };

/** Returns a path without the delimiter, or another `separator`, that leads to `directory`, which must be absolute. */
export function aliasOf(directory: string, separator: string = delimiter): string {
  const target = ancestors(directory).find((ancestor) => basename(ancestor).includes(separator)) ?? directory;
  try {
    const link = join(linkDirectory(separator), sha256(target).slice(0, 16));
    addLink(target, link);
    return join(link, relative(target, directory));
  } catch (cause) {
    const character = characterNames[separator] ?? separator;
    throw new ElbaError(`the path \`${directory}\` has ${character}, at which it would be cut short`, {
      notes: [`elba could not make a link to use in its place: ${errorMessage(cause)}`],
      hints: ["rename that directory, or point `TMPDIR` at one that you can write to"],
      cause,
    });
  }
}

/** Makes a link unless it exists. A link is named after its target, so it is right whichever process made it. */
function addLink(target: string, link: string): void {
  try {
    symlinkSync(target, link, "junction");
  } catch (error) {
    if (errorCode(error) !== "EEXIST") throw error;
  }
}

/**
 * Returns the directory for links. It must be private, because whoever changes a link decides what a compiler loads.
 */
function linkDirectory(separator: string): string {
  const user = process.getuid?.();
  const parent = tmpdir().includes(separator) ? "/tmp" : tmpdir();
  const directory = join(parent, `elba-links-${user ?? "user"}`);
  makeMissingDirectories(directory, 0o700);
  const stats = lstatSync(directory);
  if (user === undefined || (stats.isDirectory() && stats.uid === user && (stats.mode & 0o022) === 0)) return directory;
  throw new Error(`\`${directory}\` is not a directory that only you can change`);
}
