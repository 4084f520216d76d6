/** Matches the patterns of `include`, `exclude` and `public`. The `ignore` library loads only if a package has any. */
import type ignore from "ignore";
import { createRequire } from "node:module";
import { join } from "node:path";
import { ElbaError } from "../core/errors";
import { portableRelative } from "../system/fs/files";
import type { Package } from "./package";
import { findModuleFile, sourceExtensions } from "./source/modules";

/** A `PathTest` takes a relative path with forward slashes. The path of a directory ends in a slash. */
export type PathTest = (path: string) => boolean;

/** An `Exclusion` takes an absolute path, and returns true if it is not part of the package. */
export type Exclusion = (path: string, isDirectory: boolean) => boolean;

/** A pattern becomes a regular expression. A long one does not compile, and each `**` multiplies its backtracking. */
const longestPattern = 1000;
const mostDoubleStars = 6;

function doubleStars(pattern: string): number {
  return pattern.split("/").filter((part) => /^\*{2,}$/.test(part)).length;
}

/** Returns whether a pattern is within those limits. */
export function isSimplePattern(pattern: string): boolean {
  return pattern.length <= longestPattern && doubleStars(pattern) <= mostDoubleStars;
}

function checkPattern(pattern: string): void {
  const hints = ["write several simpler patterns in its place"];
  if (pattern.length > longestPattern) {
    const start = pattern.slice(0, 40);
    throw new ElbaError(`the pattern that starts with \`${start}\` has more than ${longestPattern} characters`, {
      hints,
    });
  }
  if (doubleStars(pattern) > mostDoubleStars) {
    throw new ElbaError(`the pattern \`${pattern}\` has \`**\` more than ${mostDoubleStars} times`, { hints });
  }
}

function gitignore(lines: readonly string[]): PathTest {
  lines.forEach(checkPattern);
  return uncheckedPatterns(lines);
}

/** Compiles the lines of a `.gitignore` without the limits that apply to a manifest's patterns. */
export function uncheckedPatterns(lines: readonly string[]): PathTest {
  const compile = createRequire(__filename)("ignore") as typeof ignore;
  const rules = compile({ ignorecase: false, allowRelativePaths: true }).add(lines);
  return (path) => rules.ignores(path);
}

/**
 * Makes a test in which the last matching line decides. Unlike in a `.gitignore`, a `!` line can take a file back out
 * of a directory that an earlier line has chosen.
 */
function lastMatch<T>(lines: readonly string[], compile: (pattern: string) => (subject: T) => boolean) {
  const rules = lines.map((line) => ({ chooses: !line.startsWith("!"), matches: compile(line.replace(/^!/, "")) }));
  return (subject: T): boolean => rules.findLast(({ matches }) => matches(subject))?.chooses ?? false;
}

export function chosenBy(lines: readonly string[]): PathTest {
  return lastMatch(lines, (pattern) => gitignore([pattern]));
}

/**
 * Returns a test for the paths that a manifest leaves out of its package. `include` never rules out a directory,
 * because it may choose something inside.
 */
export function exclusionOf({ root, include, exclude }: Pick<Package, "root" | "include" | "exclude">): Exclusion {
  if (include === undefined && exclude.length === 0) return () => false;
  const isExcluded = gitignore(exclude);
  const isIncluded = include === undefined ? () => true : chosenBy(include);
  return (absolute, isDirectory) => {
    const path = portableRelative(root, absolute);
    if (path === "") return false;
    return isDirectory ? isExcluded(`${path}/`) : isExcluded(path) || !isIncluded(path);
  };
}

/** Returns a test for whether other packages may import a module, or undefined if they may import every module. */
export function publicModules({
  root,
  library,
  public: lines,
  language = "idris2",
}: Package): ((module: string) => boolean) | undefined {
  if (lines === undefined || library === undefined) return undefined;
  const { sourceRoot } = library;
  const fileOf = (module: string): string =>
    findModuleFile(sourceRoot, module, language) ?? `${join(sourceRoot, ...module.split("."))}.idr`;
  return lastMatch<string>(lines, (pattern) => {
    if (namesModules(pattern)) return (module) => matchesStars(pattern, module);
    const matches = gitignore([pattern]);
    return (module) => matches(portableRelative(root, fileOf(module)));
  });
}

/** Matches a pattern in which `*` is any text. Taking the earliest match of each piece avoids backtracking. */
function matchesStars(pattern: string, name: string): boolean {
  const [first = "", ...middle] = pattern.split("*");
  const last = middle.pop();
  if (last === undefined) return name === pattern;
  if (!name.startsWith(first)) return false;
  let offset = first.length;
  for (const piece of middle) {
    const found = name.indexOf(piece, offset);
    if (found === -1) return false;
    offset = found + piece.length;
  }
  return name.slice(offset).endsWith(last);
}

/** `Demo.Json` and `Demo.*` name modules, and `src/Demo/` and `*.lidr` name files. */
function namesModules(pattern: string): boolean {
  const isFileName = [".lidr", ...sourceExtensions("idris2")].some((extension) => pattern.endsWith(extension));
  return /^[\p{Lu}*][\w'.*\u00A1-\uFFFF]*$/u.test(pattern) && !isFileName;
}
