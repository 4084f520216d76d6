/** Test suites that are packages of their own, as is the custom among `.ipkg` projects. */
import { dirname, join } from "node:path";
import { ElbaError } from "../core/errors";
import { isFile } from "../system/fs/files";
import { readIpkg } from "./ipkg/ipkg";
import type { PackSettings } from "./pack/pack";
import type { Package } from "./package";
import { answersTo, listIpkgFiles } from "./read";
import type { ReadOptions } from "./rules";

const suiteDirectories = ["test", "tests"];

export interface SuiteSearch {
  readonly pack: PackSettings;
  /** Whether other packages live in the same directory, so that not every suite there need be this one's. */
  readonly sharesDirectory: boolean;
  readonly options: ReadOptions;
  /** Receives each file and directory that the search depended on. */
  readonly inputs: string[];
}

export function findSuites(pkg: Package, { pack, sharesDirectory, options, inputs }: SuiteSearch): Package[] {
  const read = (path: string): Package => {
    inputs.push(path);
    return readIpkg(path, options);
  };
  const named = namedSuite(pkg, pack);
  if (named !== undefined) return [read(named)];
  // A manifest that lists its tests has said all. An `.ipkg` left beside them is for other tools.
  if (pkg.format === "elba" && pkg.programs.some((program) => program.kind === "test")) return [];

  const directories = suiteDirectories.map((directory) => join(pkg.root, directory));
  inputs.push(...directories);
  return directories
    .flatMap(listIpkgFiles)
    .map(read)
    .filter((suite) => suite.programs.length > 0)
    .filter((suite) => !sharesDirectory || suite.dependencies.some(({ name }) => answersTo(pkg.name, name)));
}

/** The `test` of the entry in `pack.toml` that describes this very package. */
function namedSuite(pkg: Package, pack: PackSettings): string | undefined {
  const entries = pack.custom();
  for (const name of entries.names().filter((candidate) => answersTo(pkg.name, candidate))) {
    const entry = entries.get(name);
    if (entry?.test === undefined || entry.source.kind !== "dir") continue;
    const ipkg = join(entry.source.path, entry.ipkg);
    if (pkg.format === "ipkg" ? ipkg !== pkg.manifestPath : dirname(ipkg) !== pkg.root) continue;
    const path = join(entry.source.path, entry.test);
    if (isFile(path)) return path;
    throw new ElbaError(`the test suite \`${entry.test}\` of \`${name}\` does not exist`, {
      place: entry.place,
      hints: ["correct or remove `test` in this entry"],
    });
  }
  return undefined;
}
