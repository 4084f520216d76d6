/** The patterns of `include`, `exclude` and `public`. Their matcher loads only for a package that has some. */
import type ignore from "ignore";
import { createRequire } from "node:module";
import { join } from "node:path";
import { ElbaError } from "../core/errors";
import { portableRelative } from "../system/fs/files";
import type { Package } from "./package";
import { findModuleFile, sourceExtensions } from "./source/modules";

/** Takes a relative path with forward slashes. That of a directory ends in one. */
export type PathTest = (path: string) => boolean;

/** Takes an absolute path. */
export type Exclusion = (path: string, isDirectory: boolean) => boolean;

/** A pattern becomes a regular expression. A long one does not compile, and each `**` multiplies its backtracking. */
const longestPattern = 1000;
const mostDoubleStars = 6;

function checkPattern(pattern: string): void {
  const hints = ["write several simpler patterns in its place"];
  if (pattern.length > longestPattern) {
    const start = pattern.slice(0, 40);
    throw new ElbaError(`the pattern that starts with \`${start}\` has more than ${longestPattern} characters`, {
      hints,
    });
  }
  if (pattern.split("/").filter((part) => /^\*{2,}$/.test(part)).length > mostDoubleStars) {
    throw new ElbaError(`the pattern \`${pattern}\` has \`**\` more than ${mostDoubleStars} times`, { hints });
  }
}

function gitignore(lines: readonly string[]): PathTest {
  lines.forEach(checkPattern);
  const compile = createRequire(__filename)("ignore") as typeof ignore;
  const rules = compile({ ignorecase: false, allowRelativePaths: true }).add(lines);
  return (path) => rules.ignores(path);
}

/** Unlike in a `.gitignore`, a `!` line can take a file back out of a directory that an earlier line has chosen. */
function lastMatch<T>(lines: readonly string[], compile: (pattern: string) => (subject: T) => boolean) {
  const rules = lines.map((line) => ({ chooses: !line.startsWith("!"), matches: compile(line.replace(/^!/, "")) }));
  return (subject: T): boolean => rules.findLast(({ matches }) => matches(subject))?.chooses ?? false;
}

export function chosenBy(lines: readonly string[]): PathTest {
  return lastMatch(lines, (pattern) => gitignore([pattern]));
}

/** What a manifest leaves out of its package. `include` rules out no directory, since it may choose something inside. */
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

/** Whether other packages may import a module of the library. */
export function publicModules({ root, library, public: lines, language = "idris2" }: Package) {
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

/** Each `*` stands for any text. Taking the earliest place for each piece between two stars needs no backtracking. */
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
