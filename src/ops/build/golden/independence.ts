/**
 * Guesses whether golden tests can run at the same time. The standard runner runs them in turn unless it is told
 * otherwise, so a suite may rely on that. Any sign that a test reaches beyond its own directory counts against it.
 */
import { join, resolve } from "node:path";
import type { GoldenTest } from "../../../manifest/golden";
import { holdsAny } from "../../../system/fs/blocks";
import { isDirectory, isFile, listDirectory, unlessForbidden } from "../../../system/fs/files";

/** Matches the home and temporary directories, a file that a variable names, a local server, and an installation. */
const sharedInScript = /\$\{?(HOME|TMPDIR|OLDPWD)\b|(^|\s)~\/|>\s*"?\$|\bdirname\b|localhost|127\.0\.0\.1|--install\b/m;
const sharedInSource = ['"../', '"/tmp', "Network.Socket", "localhost", "127.0.0.1"];
/** Tests only read these directories. */
const systemDirectories = ["bin", "dev", "nix", "proc", "sbin", "usr"];

export function keepsToItself({ directory, files, script }: GoldenTest): boolean {
  if (sharedInScript.test(script)) return false;
  // The first word of a command is only run, and the text of a script that a test names is part of its own.
  const operands = script.split(/[\n;&|(`]/).flatMap((command) =>
    command
      .trim()
      .replace(/^[^\s=<>]+/, "")
      .split(/[\s"'=<>)]+/),
  );
  if (operands.some((word) => leadsOutside(word) && !files.includes(resolve(directory, word)))) return false;
  return listDirectory(directory)
    .filter(({ name }) => /\.(l?idr|ipkg)$/.test(name))
    .map(({ name }) => join(directory, name))
    .every((path) => unlessForbidden(() => isFile(path) && holdsAny(path, sharedInSource)) !== true);
}

function leadsOutside(word: string): boolean {
  const top = /^\/(\w+)/.exec(word)?.[1];
  if (top !== undefined) return !systemDirectories.includes(top) && isDirectory(`/${top}`);
  return word.split("/").includes("..");
}
