/**
 * Lists the files of a package that are published: those that git tracks or would add, minus the manifest's `exclude`. Files that
 * elba itself writes are left out, so building never changes the list. So are editors' temporary files and files that
 * hold logins.
 */
import { readlinkSync, realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { ElbaError } from "../core/errors";
import { patternsIn, rooted } from "../manifest/gitignore";
import type { Package } from "../manifest/package";
import { chosenBy, type PathTest, uncheckedPatterns } from "../manifest/patterns";
import { vendorListName } from "../resolve/vendor";
import { ancestors, isFile, isInside, listDirectory, portableRelative, unlessMissing } from "../system/fs/files";
import { trackedFiles, withoutRepositoryVariables, workTreeOf } from "../system/git-index";
import { findExecutable } from "../system/process/environment";
import { capture, type ProcessOptions } from "../system/process/process";
import { readText } from "../system/text/text";

export interface ListedPath {
  /** The path is relative to the root of the package, with forward slashes. */
  readonly path: string;
  /** The target of a link that is published as a link. Any other link is published as the file that it leads to. */
  readonly link?: string;
}

type GitOptions = Pick<ProcessOptions, "env" | "signal" | "report">;

const generatedNames = /^(?:\.git|\.elba|elba(?:\..+)?\.lock|\.elba-.*\.tmp)$/;

/** These patterns apply after git's and before the manifest's, so a `!` line in `exclude` brings such a file back. */
const defaultExcludes = [
  // Emacs leaves locks and autosaves, and many editors, like Idris 1, leave backups.
  ".#*",
  "\\#*#",
  "*~",
  // Vim, Kate and LibreOffice leave swap files and locks.
  ".*.sw[a-p]",
  ".*.kate-swp",
  ".~lock.*#",
  // macOS and Windows leave attributes and thumbnails.
  "._*",
  ".DS_Store",
  "Thumbs.db",
  "desktop.ini",
  // npm, pip and curl keep logins in these.
  ".npmrc",
  ".pypirc",
  ".netrc",
];

export async function listPackageFiles(pkg: Package, options: GitOptions): Promise<ListedPath[]> {
  const root = realpathSync(pkg.root);
  const manifest = basename(pkg.manifestPath);
  const { top, patterns } = await outerRules(root, manifest, options);
  const excluded = rooted([...defaultExcludes, ...pkg.exclude], portableRelative(top, root));
  const isExcluded = uncheckedPatterns(excluded);
  const tracked = trackedFiles(root, options.env);
  const files: ListedPath[] = [];
  const ignored: string[] = [];

  const visit = (directory: string, above: readonly string[], inherited: PathTest | undefined): void => {
    const own = patternsIn(directory, top);
    const all = [...above, ...own];
    const rules = own.length === 0 && inherited !== undefined ? inherited : uncheckedPatterns([...all, ...excluded]);
    for (const entry of listDirectory(directory)) {
      const absolute = join(directory, entry.name);
      const path = portableRelative(root, absolute);
      // To git a link is a file, wherever it leads.
      const subject = portableRelative(top, absolute) + (entry.isDirectory() ? "/" : "");
      if (path !== manifest && (isExcluded(subject) || isLeftOut(pkg, path, absolute))) continue;
      if (path !== manifest && rules(subject) && tracked?.has(absolute) !== true) ignored.push(join(pkg.root, path));
      else if (entry.isDirectory()) visit(absolute, all, rules);
      else if (entry.isSymbolicLink()) files.push({ path, link: linkTarget(absolute, root, top) });
      else if (entry.isFile()) files.push({ path });
    }
  };
  visit(root, patterns, undefined);
  warnOfIgnoredPrograms(pkg, ignored, options);
  if (pkg.include === undefined) return files;
  const isIncluded = chosenBy(pkg.include);
  return files.filter(({ path }) => path === manifest || isIncluded(path));
}

/**
 * Returns a test of whether an absolute path would be published if git tracked a file there. The file need not exist.
 * `root` is the real path of the package.
 */
export function manifestChoice(pkg: Package, root: string): (absolute: string) => boolean {
  const isExcluded = uncheckedPatterns([...defaultExcludes, ...pkg.exclude]);
  const isIncluded = pkg.include === undefined ? () => true : chosenBy(pkg.include);
  return (absolute) => {
    if (!isInside(root, absolute)) return false;
    const steps = ancestors(absolute).filter((step) => step !== root && isInside(root, step));
    const isDropped = (step: string): boolean => {
      const path = portableRelative(root, step);
      return isExcluded(step === absolute ? path : `${path}/`) || isLeftOut(pkg, path, step);
    };
    return !steps.some(isDropped) && isIncluded(portableRelative(root, absolute));
  };
}

/** More rules apply to an archive than to a build, so a program that was discovered may still be left out of it. */
function warnOfIgnoredPrograms(pkg: Package, ignored: readonly string[], { report }: GitOptions): void {
  for (const { place } of pkg.programs) {
    if (!ignored.some((path) => isInside(path, place.file))) continue;
    report?.({
      type: "warning",
      message: `the program in \`${portableRelative(pkg.root, place.file)}\` is not packaged, since an ignore rule matches it`,
      place,
      hints: ["to package it, track it with git or remove the rule"],
    });
  }
}

/** Checks whether a path is left out whatever the patterns say. */
function isLeftOut(pkg: Package, path: string, absolute: string): boolean {
  // Another manifest at the top of the archive could be read instead of this package's `.ipkg`.
  if (pkg.format === "ipkg" && /^(?:elba\.toml|[^/]+\.ipkg)$/.test(path)) return true;
  const isMarked = ["CACHEDIR.TAG", vendorListName].some((marker) => isFile(join(absolute, marker)));
  return path === "target" || generatedNames.test(basename(path)) || isMarked;
}

/** A link within the package stays a link. One to a file elsewhere in the repository, such as a licence, is copied. */
function linkTarget(link: string, root: string, top: string): string | undefined {
  const written = readlinkSync(link);
  const real = unlessMissing(() => realpathSync(link));
  if (real !== undefined && isInside(root, real)) {
    const isDirect = !isAbsolute(written) && !written.split(/[\\/]/).includes("..");
    if (isDirect) return written.replaceAll("\\", "/");
    return portableRelative(dirname(link), real) || ".";
  }
  if (real === undefined && !isAbsolute(written) && isInside(root, resolve(dirname(link), written))) return written;
  if (real !== undefined && isInside(top, real) && isFile(real)) return undefined;
  throw new ElbaError(`the link \`${link}\` leads out of the package, to \`${written}\``, {
    hints: ["put a copy in its place, or list it under `exclude` in the manifest"],
  });
}

/**
 * Collects the ignore patterns from above the package, and the directory that they are relative to. They are dropped if
 * they ignore the package itself, as when it lies in an ignored directory of some unrelated repository.
 */
async function outerRules(
  root: string,
  manifest: string,
  options: GitOptions,
): Promise<{ top: string; patterns: string[] }> {
  const top = workTreeOf(root);
  if (top === undefined) return { top: root, patterns: [] };
  const between = ancestors(root).filter((directory) => directory !== root && isInside(top, directory));
  const personal = (await excludeFiles(top, options)).filter(isFile);
  const patterns = [
    ...personal.flatMap((file) => readText(file).split("\n")),
    ...between.reverse().flatMap((directory) => patternsIn(directory, top)),
  ];
  const isOutside = root !== top && uncheckedPatterns(patterns)(portableRelative(top, join(root, manifest)));
  return isOutside ? { top: root, patterns: [] } : { top, patterns };
}

/** Returns the paths of the user's global ignore file and of the repository's `info/exclude`. */
async function excludeFiles(top: string, { env, signal }: GitOptions): Promise<string[]> {
  const gitEnv = withoutRepositoryVariables(env);
  const gitPath = async (...args: string[]): Promise<string | undefined> => {
    if (findExecutable("git", env, top) === undefined) return undefined;
    const { status, stdout } = await capture("git", args, { cwd: top, env: gitEnv, signal });
    return status === 0 ? resolve(top, stdout.trimEnd()) : undefined;
  };
  const [personal, local] = await Promise.all([
    gitPath("config", "--path", "--get", "core.excludesFile"),
    gitPath("rev-parse", "--git-path", "info/exclude"),
  ]);
  const configHome = (env.XDG_CONFIG_HOME ?? "") || join(env.HOME ?? env.USERPROFILE ?? top, ".config");
  return [personal ?? join(configHome, "git", "ignore"), local ?? join(top, ".git", "info", "exclude")];
}
