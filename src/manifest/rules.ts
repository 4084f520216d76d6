/** Checks the paths and names in a manifest. These rules are the same for every manifest format. */
import { realpathSync } from "node:fs";
import { posix, resolve, win32 } from "node:path";
import { ElbaError } from "../core/errors";
import type { Report } from "../core/events";
import type { Limits } from "../core/limits";
import { ancestors, isInside, unlessMissing } from "../system/fs/files";
import { hookNames, type Package } from "./package";
import { isModuleName } from "./source/modules";

export interface ReadOptions {
  /** An unknown key is an error in the root, and only a warning in a dependency. */
  readonly role: "root" | "dependency";
  readonly report: Report;
  readonly limits?: Limits;
  /**
   * The top of the source that a dependency's `.ipkg` came in; the default is the file's directory. Paths in the file
   * may lead up to there, because an `.ipkg` in a subdirectory often has `sourcedir = "../src"`.
   */
  readonly tree?: string;
  /** This is true if the files were fetched, and are not in one of the user's directories. */
  readonly fetched?: boolean;
}

/** Resolves a path against `base`. Throws unless it stays inside `boundary`, even after following symbolic links. */
export function parseSubpath(text: string, base: string, boundary = base): string {
  const path = resolve(base, text.replaceAll("\\", "/"));
  const refuse = (problem: string) =>
    new ElbaError(`the path \`${text}\` ${problem}`, { hints: ["write a relative path that stays in the package"] });
  if (isTooLong(text, /[/\\]/)) throw refuse("is longer than file systems allow");
  if (/\p{Cc}/u.test(text)) throw refuse("holds a control character");
  if (win32.isAbsolute(text) || /^[A-Za-z]:/.test(text)) throw refuse("is absolute");
  if (!isInside(boundary, path)) throw refuse("leads out of the package");
  if (!staysInside(boundary, path)) throw refuse("leads out of the package through a symbolic link");
  return path;
}

/** A file's name has at most 255 bytes, and some must be left for an extension. */
function isTooLong(path: string, separator: RegExp): boolean {
  return path.length > 1000 || path.split(separator).some((part) => Buffer.byteLength(part) > 240);
}

/** Checks that `path` is inside `directory` after following links. Only the part of it that exists is followed. */
export function staysInside(directory: string, path: string): boolean {
  for (const step of ancestors(path)) {
    if (step === directory) return true;
    const real = unlessMissing(() => realpathSync.native(step));
    if (real !== undefined) return isInside(unlessMissing(() => realpathSync.native(directory)) ?? directory, real);
  }
  return false;
}

/** A program's name becomes the name of a file and an argument of the compiler. */
export function parseProgramName(text: string): string {
  if (/^[^-.\p{Cc}/\\:][^\p{Cc}/\\:]*$/u.test(text)) return text;
  throw new ElbaError(`\`${text}\` cannot be the name of a program`, {
    hints: ["write a plain file name: no `/`, `\\` or `:`, and no `.` or `-` at its start"],
  });
}

/** `sourceDirectory` is where the modules are, as the manifest writes it. It serves only the hint for a file's path. */
export function parseModuleName(text: string, sourceDirectory?: string): string {
  if (isTooLong(text, /\./)) throw new ElbaError("the name of this module is longer than file systems allow");
  if (isModuleName(text)) return text;
  const guess = moduleAt(text, sourceDirectory);
  throw new ElbaError(`\`${text}\` is not the name of a module`, {
    hints: [isModuleName(guess) ? `write \`${guess}\`` : "write identifiers joined by dots, as in `Data.Tree`"],
  });
}

/** Guesses the module in a file. If the path is not in the source directory, its first capital starts the name. */
function moduleAt(file: string, sourceDirectory = "."): string {
  const path = posix.normalize(file.replaceAll("\\", "/")).replace(/\.(l?idr|md|org|tex)$/, "");
  const prefix = posix.join(sourceDirectory, "/");
  const parts = (path.startsWith(prefix) ? path.slice(prefix.length) : path).split("/");
  const start = path.startsWith(prefix) ? 0 : parts.findIndex((part) => /^\p{Lu}/u.test(part));
  return parts.slice(Math.max(start, 0)).join(".");
}

/** Checks the name of a backend, C library or collection: one word that can be neither an option nor a path. */
export function parseWord(text: string, what: string): string {
  if (/^\w[\w'.+-]*$/.test(text)) return text;
  throw new ElbaError(`\`${text}\` is not the name of ${what}`, {
    hints: ["use only letters, digits, `.`, `+`, `-` and `_`, and start with a letter or a digit"],
  });
}

/** Picks out the scripts that are hooks, which are those with a name in `hookNames`. */
export function hooksOf(scripts: ReadonlyMap<string, string>): Package["hooks"] {
  return Object.fromEntries(hookNames.filter((name) => scripts.has(name)).map((name) => [name, scripts.get(name)]));
}

/** Checks and normalises the path of an `.ipkg` inside a source. The source need not have been fetched yet. */
export function parsePathInSource(text: string): string {
  const path = posix.normalize(text.replaceAll("\\", "/"));
  if (path.endsWith(".ipkg") && !/^(\.\.\/|\/|[A-Za-z]:)|\p{Cc}/u.test(path)) return path;
  throw new ElbaError(`\`${text}\` is not the path of an \`.ipkg\` file inside the source`, {
    hints: ["write it from the top of the source, as in `sub/name.ipkg`"],
  });
}
