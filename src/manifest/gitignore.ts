/**
 * Reads `.gitignore` files. Git reads each relative to its own directory, and deeper files override higher ones. This
 * module rewrites every pattern to start at one directory, which gives one list in which the last match wins.
 */
import { lstatSync } from "node:fs";
import { dirname, join } from "node:path";
import { isInside, portableRelative } from "../system/fs/files";
import { readText } from "../system/text/text";
import type { Package } from "./package";
import { type Exclusion, exclusionOf, isSimplePattern, type PathTest, uncheckedPatterns } from "./patterns";

/**
 * Returns a test for the paths in which elba looks for no module and no program: those that the manifest excludes, and
 * those that a `.gitignore` in the package keeps from being published. `observe` is told of the files that decide this.
 *
 * Generated sources are usually ignored too. So a `.gitignore` does not count in a package with hooks or a makefile,
 * nor where it ignores the library's whole directory.
 */
export function sourceExclusionOf(pkg: Package, observe: (file: string) => void = () => undefined): Exclusion {
  const { root, hooks, native, library } = pkg;
  const isExcluded = exclusionOf(pkg);
  if (Object.keys(hooks).length > 0 || native.makefile !== undefined) return isExcluded;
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
  const isIgnored: Exclusion = (path, isDirectory) => {
    if (path === root || !isInside(root, path)) return false;
    return rulesIn(dirname(path)).test?.(portableRelative(root, path) + (isDirectory ? "/" : "")) === true;
  };
  if (isIgnored(library?.sourceRoot ?? join(root, "src"), true)) return isExcluded;
  return (path, isDirectory) => isExcluded(path, isDirectory) || isIgnored(path, isDirectory);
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
