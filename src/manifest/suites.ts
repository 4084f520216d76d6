/** Finds the test suites that are separate packages, as is usual in `.ipkg` projects. */
import { join } from "node:path";
import { ElbaError } from "../core/errors";
import { isFile } from "../system/fs/files";
import { readIpkg } from "./ipkg/ipkg";
import { ownEntry } from "./pack/own-entry";
import type { PackSettings } from "./pack/pack";
import type { Package } from "./package";
import { answersTo, listIpkgFiles } from "./read";
import type { ReadOptions } from "./rules";

export const suiteDirectories = ["test", "tests"];

/** Thrown if `pack.toml` names a suite that does not exist. Only a command that runs tests has to fail for that. */
export class MissingSuite extends ElbaError {}

export interface SuiteSearch {
  readonly pack: PackSettings;
  /** If other packages share the directory, a suite belongs to this package only if it depends on it. */
  readonly sharesDirectory: boolean;
  readonly options: ReadOptions;
  /** The search appends each file and directory that it depended on to this array. */
  readonly inputs: string[];
}

export function findSuites(pkg: Package, { pack, sharesDirectory, options, inputs }: SuiteSearch): Package[] {
  const read = (path: string): Package => {
    inputs.push(path);
    return readIpkg(path, options);
  };
  const named = namedSuite(pkg, pack);
  if (named !== undefined) return [read(named)];
  // If an `elba.toml` has tests, those are all its tests. Any `.ipkg` beside them is for other tools.
  if (pkg.format === "elba" && pkg.programs.some((program) => program.kind === "test")) return [];

  const directories = suiteDirectories.map((directory) => join(pkg.root, directory));
  inputs.push(...directories);
  return directories
    .flatMap(listIpkgFiles)
    .map(read)
    .filter((suite) => suite.programs.length > 0)
    .filter((suite) => !sharesDirectory || suite.dependencies.some(({ name }) => answersTo(pkg.name, name)));
}

/** Returns the path of the suite that `pack.toml` names with `test` in this package's own entry, if any. */
function namedSuite(pkg: Package, pack: PackSettings): string | undefined {
  const entry = ownEntry(pkg, pack);
  if (entry?.test === undefined || entry.source.kind !== "dir") return undefined;
  const path = join(entry.source.path, entry.test);
  if (isFile(path)) return path;
  throw new MissingSuite(`the test suite \`${entry.test}\` of \`${entry.name}\` does not exist`, {
    place: entry.place,
    hints: ["correct or remove `test` in this entry"],
  });
}
