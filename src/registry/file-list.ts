/**
 * Which files of a package are published: those that git would add, less the manifest's `exclude` and whatever elba
 * itself writes, so that building changes nothing here. Editor litter and files that hold logins stay out as well.
 *
 * Git reads each `.gitignore` from its own directory, and lets deeper files overrule higher ones. Here every pattern is
 * rewritten to start at the top of the repository, which turns that into one list in which the last match wins.
 */
import ignore, { type Ignore } from "ignore";
import { lstatSync, readlinkSync, realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { ElbaError } from "../core/errors";
import type { Package } from "../manifest/package";
import { chosenBy } from "../manifest/patterns";
import { vendorListName } from "../resolve/vendor";
import {
  ancestors,
  isFile,
  isInside,
  listDirectory,
  portableRelative,
  statIfExists,
  unlessMissing,
} from "../system/fs/files";
import { type Environment, findExecutable } from "../system/process/environment";
import { capture, type ProcessOptions } from "../system/process/process";
import { readText } from "../system/text/text";

export interface ListedPath {
  /** From the root of the package, with forward slashes. */
  readonly path: string;
  /** For a link that is published as one. Any other is published as the file that it leads to. */
  readonly link?: string;
}

type Surroundings = Pick<ProcessOptions, "env" | "signal">;

const ownNames = /^(?:\.git|\.elba|elba(?:\..+)?\.lock|\.elba-.*\.tmp)$/;

/** These patterns stand between git's and the manifest's, so a `!` line in `exclude` takes such a file back in. */
const strayFiles = [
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

export async function listPackageFiles(pkg: Package, surroundings: Surroundings): Promise<ListedPath[]> {
  const root = realpathSync(pkg.root);
  const manifest = basename(pkg.manifestPath);
  const { top, patterns } = await outerRules(root, manifest, surroundings);
  const excluded = rooted([...strayFiles, ...pkg.exclude], portableRelative(top, root));
  const files: ListedPath[] = [];

  const visit = (directory: string, above: readonly string[], inherited: Ignore | undefined): void => {
    const own = patternsIn(directory, top);
    const all = [...above, ...own];
    const rules = own.length === 0 && inherited !== undefined ? inherited : compile([...all, ...excluded]);
    for (const entry of listDirectory(directory)) {
      const absolute = join(directory, entry.name);
      const path = portableRelative(root, absolute);
      // To git a link is a file, wherever it leads.
      const isIgnored = rules.ignores(portableRelative(top, absolute) + (entry.isDirectory() ? "/" : ""));
      if (path !== manifest && (isIgnored || isLeftOut(pkg, path, absolute))) continue;
      if (entry.isDirectory()) visit(absolute, all, rules);
      else if (entry.isSymbolicLink()) files.push({ path, link: linkTarget(absolute, root, top) });
      else if (entry.isFile()) files.push({ path });
    }
  };
  visit(root, patterns, undefined);
  if (pkg.include === undefined) return files;
  const isIncluded = chosenBy(pkg.include);
  return files.filter(({ path }) => path === manifest || isIncluded(path));
}

/** An archive of an `.ipkg` package has no other manifest at its top, which would be taken in its place. */
function isLeftOut(pkg: Package, path: string, absolute: string): boolean {
  if (pkg.format === "ipkg" && /^(?:elba\.toml|[^/]+\.ipkg)$/.test(path)) return true;
  const isMarked = ["CACHEDIR.TAG", vendorListName].some((marker) => isFile(join(absolute, marker)));
  return path === "target" || ownNames.test(basename(path)) || isMarked;
}

/** A link within the package stays a link. One to a file elsewhere in the repository, such as a licence, is copied. */
function linkTarget(link: string, root: string, top: string): string | undefined {
  const written = readlinkSync(link);
  const real = unlessMissing(() => realpathSync(link));
  if (real !== undefined && isInside(root, real)) {
    const isDirect = !isAbsolute(written) && !written.split(/[\\/]/).includes("..");
    return isDirect ? written.replaceAll("\\", "/") : portableRelative(dirname(link), real) || ".";
  }
  if (real === undefined && !isAbsolute(written) && isInside(root, resolve(dirname(link), written))) return written;
  if (real !== undefined && isInside(top, real) && isFile(real)) return undefined;
  throw new ElbaError(`the link \`${link}\` leads out of the package, to \`${written}\``, {
    hints: ["put a copy in its place, or list it under `exclude` in the manifest"],
  });
}

/** The rules from above the package. They do not count if they ignore the package itself, as in a scratch directory. */
async function outerRules(root: string, manifest: string, surroundings: Surroundings) {
  const top = ancestors(root).find((directory) => statIfExists(join(directory, ".git")) !== undefined);
  if (top === undefined) return { top: root, patterns: [] };
  const between = ancestors(root).filter((directory) => directory !== root && isInside(top, directory));
  const personal = (await excludeFiles(top, surroundings)).filter(isFile);
  const patterns = [
    ...personal.flatMap((file) => readText(file).split("\n")),
    ...between.reverse().flatMap((directory) => patternsIn(directory, top)),
  ];
  const isOutside = root !== top && compile(patterns).ignores(portableRelative(top, join(root, manifest)));
  return isOutside ? { top: root, patterns: [] } : { top, patterns };
}

/** The user's own ignore file, then the repository's `info/exclude`. */
async function excludeFiles(top: string, { env, signal }: Surroundings): Promise<string[]> {
  const plain: Environment = { ...env, GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_COMMON_DIR: undefined };
  const ask = async (...args: string[]): Promise<string | undefined> => {
    if (findExecutable("git", env, top) === undefined) return undefined;
    const { status, stdout } = await capture("git", args, { cwd: top, env: plain, signal });
    return status === 0 ? resolve(top, stdout.trimEnd()) : undefined;
  };
  const settings = (env.XDG_CONFIG_HOME ?? "") || join(env.HOME ?? env.USERPROFILE ?? top, ".config");
  const [personal = join(settings, "git", "ignore"), local = join(top, ".git", "info", "exclude")] = await Promise.all([
    ask("config", "--path", "--get", "core.excludesFile"),
    ask("rev-parse", "--git-path", "info/exclude"),
  ]);
  return [personal, local];
}

/** Git does not follow a `.gitignore` that is a link. */
function patternsIn(directory: string, top: string): string[] {
  const file = join(directory, ".gitignore");
  if (lstatSync(file, { throwIfNoEntry: false })?.isFile() !== true) return [];
  return rooted(readText(file).split("\n"), portableRelative(top, directory));
}

/** Patterns that mean, at the top, what `lines` mean in `directory`. */
function rooted(lines: readonly string[], directory: string): string[] {
  if (directory === "") return [...lines];
  const prefix = `/${directory.replace(/[[*?\\]/g, "\\$&")}/`;
  return lines.flatMap((line) => {
    const negation = line.startsWith("!") ? "!" : "";
    const pattern = line.slice(negation.length);
    if (line.startsWith("#") || /^\/?\s*$/.test(pattern)) return [];
    const isAnchored = pattern.trimEnd().slice(0, -1).includes("/");
    return [negation + prefix + (isAnchored ? pattern.replace(/^\//, "") : `**/${pattern}`)];
  });
}

function compile(patterns: readonly string[]): Ignore {
  return ignore({ ignorecase: false, allowRelativePaths: true }).add(patterns);
}
