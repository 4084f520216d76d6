/**
 * Reads `.gitignore` files. Git reads each relative to its own directory, and deeper files override higher ones. This
 * module rewrites every pattern to start at one directory, which gives one list in which the last match wins.
 */
import { lstatSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { languages } from "../core/language";
import { ancestors, isInside, portableRelative } from "../system/fs/files";
import { isOwned } from "../system/fs/ownership";
import { type TrackedFiles, trackedFiles, workTreeOf } from "../system/git-index";
import { readText } from "../system/text/text";
import type { Package } from "./package";
import { type Exclusion, exclusionOf, isSimplePattern, type PathTest, uncheckedPatterns } from "./patterns";
import { sourceExtensions } from "./source/modules";

type Observe = (file: string) => void;

/** Returns a test for the paths in which elba looks for no module: those that the manifest or git leaves out. */
export function sourceExclusionOf(pkg: Package, observe: Observe = () => undefined): Exclusion {
  const isExcluded = exclusionOf(pkg);
  const isIgnored = ignoredSourcesOf(pkg, observe);
  return (path, isDirectory) => isExcluded(path, isDirectory) || isIgnored(path, isDirectory);
}

/**
 * Returns a test for the source files and directories that git ignores because of a `.gitignore` in the package.
 * `observe` is told of the files that decide this.
 *
 * A rule applies only to what is untracked in a work tree. So nothing is ignored in a fetched package, outside a
 * repository, or if git cannot say what it tracks. Git is asked only once a rule has matched a source.
 *
 * Generated sources are usually ignored too. So a `.gitignore` does not count in a package with hooks or a makefile,
 * nor where it ignores the library's whole directory.
 */
export function ignoredSourcesOf(pkg: Package, observe: Observe): Exclusion {
  const { root, hooks, native, library, fetched } = pkg;
  if (fetched === true || Object.keys(hooks).length > 0 || native.makefile !== undefined) return () => false;
  const matchesRule = rulesOf(pkg, observe);
  if (matchesRule(library?.sourceRoot ?? join(root, "src"), true)) return () => false;
  let answer: { readonly tracked: TrackedFiles | undefined } | undefined;
  return (path, isDirectory) => {
    if (!matchesRule(path, isDirectory) || !(isDirectory || isSourceFile(path))) return false;
    answer ??= { tracked: askGit(root, observe) };
    return answer.tracked?.has(path) === false;
  };
}

function isSourceFile(path: string): boolean {
  const extension = basename(path).replace(/^[^.]*/, "");
  return languages.some((language) => sourceExtensions(language).includes(extension));
}

function askGit(root: string, observe: Observe): TrackedFiles | undefined {
  // What elba has unpacked for itself is no part of a repository that happens to lie around it.
  if (isOwned(root)) return undefined;
  if (workTreeOf(root) === undefined) {
    for (const directory of ancestors(root)) observe(join(directory, ".git"));
    return undefined;
  }
  const tracked = trackedFiles(root, process.env);
  if (tracked !== undefined) observe(tracked.indexFile);
  return tracked;
}

/** Returns a test for the paths that the package's `.gitignore` files match, whether or not git tracks them. */
function rulesOf(pkg: Package, observe: Observe): Exclusion {
  const { root } = pkg;
  const known = new Map<string, { readonly patterns: readonly string[]; readonly test?: PathTest }>();
  const rulesIn = (directory: string): NonNullable<ReturnType<typeof known.get>> => {
    let rules = known.get(directory);
    if (rules !== undefined) return rules;
    const own = patternsIn(directory, root);
    // A new file further down changes its directory, which the caller watches already.
    if (directory === root || own.length > 0) observe(join(directory, ".gitignore"));
    rules = directory === root ? { patterns: [] } : rulesIn(dirname(directory));
    if (own.length > 0) {
      const patterns = [...rules.patterns, ...own];
      rules = { patterns, test: uncheckedPatterns([...patterns.filter(isSimplePattern), ...pkg.exclude]) };
    }
    known.set(directory, rules);
    return rules;
  };
  return (path, isDirectory) => {
    if (path === root || !isInside(root, path)) return false;
    return rulesIn(dirname(path)).test?.(portableRelative(root, path) + (isDirectory ? "/" : "")) === true;
  };
}

/** Reads a directory's `.gitignore` as patterns relative to `top`. Like git, it skips one that is a link. */
export function patternsIn(directory: string, top: string): string[] {
  const file = join(directory, ".gitignore");
  if (lstatSync(file, { throwIfNoEntry: false })?.isFile() !== true) return [];
  return rooted(readText(file).split("\n"), portableRelative(top, directory));
}

/** Rewrites patterns that are relative to `directory`, so that they mean the same at the top of the repository. */
export function rooted(lines: readonly string[], directory: string): string[] {
  if (directory === "") return [...lines];
  const prefix = `/${directory.replace(/[[*?\\]/g, "\\$&")}/`;
  const patterns: string[] = [];
  for (const line of lines) {
    const negation = line.startsWith("!") ? "!" : "";
    const pattern = line.slice(negation.length);
    if (line.startsWith("#") || /^\/?\s*$/.test(pattern)) continue;
    const isAnchored = pattern.trimEnd().slice(0, -1).includes("/");
    patterns.push(negation + prefix + (isAnchored ? pattern.replace(/^\//, "") : `**/${pattern}`));
  }
  return patterns;
}
