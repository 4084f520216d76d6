/** Chooses the directory for a project's output. elba overwrites and deletes there, so it has to be elba's own. */
import { join } from "node:path";
import { ElbaError } from "../core/errors";
import { isDirectory, isFile, isInside, listDirectory, statIfExists } from "../system/fs/files";
import { hasTag, isUnused, usedNames } from "../system/fs/ownership";
import { walkFiles } from "../system/fs/walk";
import { isExecutable } from "../system/process/environment";
import type { Package } from "./package";

/** Everything that elba writes at the top of the directory, apart from the tag, `.gitignore` and `.elba/`. */
export const outputNames = [
  "artifacts",
  "assets",
  "bin",
  "docs",
  "editor",
  "examples",
  "ipkg",
  "lib",
  "node_modules",
  "package",
  "profile",
  "python",
  "suites",
  "tests",
  "timings.html",
  "tools",
] as const;

export type OutputName = (typeof outputNames)[number];

/** Only an output directory has these in its `.elba/`. Elsewhere a directory of that name holds settings. */
const stateNames = ["lock", "readers", "packages", "views", "supplies.json", "ipkg.json"];

/**
 * Returns `named`, or `target/` by default. Maven and cargo also use `target/`, so if it already holds other files,
 * elba uses `target/elba/`. Any other directory is either used as it is or refused.
 */
export function chooseTargetDirectory(pkg: Package, named: string | undefined): string {
  const usual = join(pkg.root, "target");
  const chosen = named ?? usual;
  const problem = problemWith(chosen, pkg);
  if (problem === undefined) return chosen;

  const inner = join(usual, "elba");
  const isShared = chosen === usual && statIfExists(usual)?.isDirectory() === true;
  if (isShared && problemWith(inner, pkg) === undefined) return inner;
  throw new ElbaError(`\`${chosen}\` cannot be the output directory, since it ${problem}`, {
    hints: ["give `target_dir` or `--target-dir` a directory that is empty or does not exist yet"],
  });
}

/** Returns the reason why `directory` cannot hold output, as the end of a sentence, or undefined if it can. */
function problemWith(directory: string, pkg: Package): string | undefined {
  if (isInside(directory, pkg.root)) return "holds the package itself";
  if (statIfExists(directory)?.isDirectory() === false) return "is a file";
  return isAvailable(directory, pkg) ? undefined : "holds files that are not elba's";
}

/**
 * Checks that elba may use the directory. The tag is read after the listing, as another process may be claiming it.
 *
 * The tag may be missing from a directory that is elba's: `rm -rf target/*` leaves only `.elba/`, a CI may restore only
 * `bin/`, and some commands write to `.elba/` before any build. The output must not move then.
 */
function isAvailable(directory: string, pkg: Package): boolean {
  return isUnused(directory) || hasTag(directory) || holdsState(directory) || holdsOnlyOutput(directory, pkg);
}

function holdsState(directory: string): boolean {
  return listDirectory(join(directory, ".elba")).some(({ name }) => stateNames.includes(name));
}

/** Other tools also write `bin/` and `lib/`, so the names alone do not show whose the directory is. */
function holdsOnlyOutput(directory: string, pkg: Package): boolean {
  const verdicts = usedNames(directory).map((name) => isOutput(name, join(directory, name), pkg));
  return !verdicts.includes(false) && verdicts.includes(true);
}

/** Tells whether an entry of an untagged directory is the package's output. Returns undefined if nothing shows that. */
function isOutput(name: string, path: string, pkg: Package): boolean | undefined {
  const known = asOutputName(name);
  const stats = statIfExists(path);
  if (known === "timings.html") return undefined;
  if (stats?.isDirectory() !== true || (known === undefined && name !== ".elba")) return false;
  if (isUnused(path)) return true;
  switch (known) {
    case undefined:
      return false;
    case "bin":
    case "tests":
    case "examples":
      return pkg.programs.some((program) => isLinkedAt(join(path, program.name)));
    case "lib":
    case "editor":
      return walkFiles(path).some((file) => /\.(ttc|ibc)$/.test(file));
    case "docs":
      return isFile(join(path, "search-index.js"));
    case "assets":
    case "node_modules":
    case "python":
      return pkg.supplies !== undefined;
    case "ipkg":
      // When several `.ipkg` files share a directory, each has an output directory of its own in here.
      return usedNames(path).every((entry) => isProjectDirectory(join(path, entry), pkg));
    default:
      return undefined;
  }
}

function asOutputName(name: string): OutputName | undefined {
  return outputNames.find((candidate) => candidate === name);
}

/** The programs of another `.ipkg` are not known here, so in its directory the names have to be enough. */
function isProjectDirectory(directory: string, pkg: Package): boolean {
  if (!isDirectory(directory)) return false;
  return isAvailable(directory, pkg) || usedNames(directory).every((name) => asOutputName(name) !== undefined);
}

/** A backend may add an extension to a program's name, or keep its other files in `NAME_app/`. */
function isLinkedAt(path: string): boolean {
  return isExecutable(path) || ["_app", ".js", ".exe"].some((suffix) => statIfExists(path + suffix) !== undefined);
}
