/** Finds the test suites that are separate packages, as is usual in `.ipkg` projects. */
import { basename, join } from "node:path";
import { ElbaError, unlessInvalid } from "../core/errors";
import type { Limits } from "../core/limits";
import { type PackageName, sameName } from "../core/names";
import { isFile } from "../system/fs/files";
import { readIpkg } from "./ipkg/ipkg";
import { ownEntry } from "./pack/own-entry";
import type { PackSettings } from "./pack/pack";
import type { Package } from "./package";
import type { Project } from "./project";
import { answersTo, declaredName, listIpkgFiles } from "./read";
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
  if (hasOwnTests(pkg)) return [];

  inputs.push(pkg.root, ...suiteDirectories.map((directory) => join(pkg.root, directory)));
  const below = filesBelow(pkg)
    .map(read)
    .filter((suite) => !sharesDirectory || dependsOn(suite, pkg.name));
  // A suite beside the manifest often shares its sources, and so has no need to depend on it.
  const isOnlyCandidate = pkg.format === "ipkg" && !isNamedAsTest(pkg.manifestPath) && neighboursOf(pkg).length === 0;
  const beside = filesBeside(pkg)
    .flatMap((path) => unlessInvalid(() => read(path)) ?? [])
    .filter((suite) => isOnlyCandidate || dependsOn(suite, pkg.name))
    // What a build remembers of a package is kept under its name, so the names have to differ.
    .filter((suite, at, all) => ![pkg, ...below, ...all.slice(0, at)].some(({ name }) => sameName(name, suite.name)));
  return [...below, ...beside].filter((suite) => suite.programs.length > 0);
}

/** Tells whether the name of an `.ipkg` file has the word `test` or `tests` in it. */
export function isNamedAsTest(file: string): boolean {
  return /(^|[-_.])tests?($|[-_.])/i.test(basename(file, ".ipkg"));
}

/** Tells whether a suite was found only because it lies beside the manifest. A lockfile may not know such a suite. */
export function isFoundBeside(project: Pick<Project, "package" | "pack">, suite: Package): boolean {
  return suite.root === project.package.root && namedSuite(project.package, project.pack) === undefined;
}

/** Returns the `.ipkg` files that look like tests of the package and are not among its suites, each with the reason. */
export function passedOverSuites(project: Project, limits: Limits): { path: string; reason: string }[] {
  const { package: pkg, pack } = project;
  if (hasOwnTests(pkg)) return [];
  const taken = project.suites().map(({ manifestPath }) => manifestPath);
  const reasonFor = (path: string): string | undefined => {
    const suite = unlessInvalid(() => readIpkg(path, { role: "root", report: () => undefined, limits }));
    if (suite === undefined) return "it is not valid";
    const isOwn = dependsOn(suite, pkg.name);
    if (!isOwn && neighboursOf(pkg).some((other) => dependsOn(suite, declaredName(other, limits)))) return undefined;
    if (suite.programs.length === 0) return "it has no `executable`";
    if (namedSuite(pkg, pack) !== undefined) return "`pack.toml` names another suite";
    const isNameTaken = [pkg, ...project.suites()].some(({ name }) => sameName(name, suite.name));
    return isNameTaken ? `another package is called \`${suite.name}\` too` : `it does not depend on \`${pkg.name}\``;
  };
  return [...filesBelow(pkg), ...filesBeside(pkg)].flatMap((path) => {
    const reason = taken.includes(path) ? undefined : reasonFor(path);
    return reason === undefined ? [] : [{ path, reason }];
  });
}

/** If an `elba.toml` has tests, those are all its tests. Any `.ipkg` beside them is for other tools. */
function hasOwnTests(pkg: Package): boolean {
  return pkg.format === "elba" && pkg.programs.some((program) => program.kind === "test");
}

function dependsOn(suite: Package, wanted: PackageName): boolean {
  return suite.dependencies.some(({ name }) => answersTo(wanted, name));
}

function filesBelow({ root }: Package): string[] {
  return suiteDirectories.flatMap((directory) => listIpkgFiles(join(root, directory)));
}

function filesBeside({ root, manifestPath }: Package): string[] {
  return listIpkgFiles(root).filter((path) => path !== manifestPath && isNamedAsTest(path));
}

/** Returns the other `.ipkg` files of the package's directory that are not tests. */
function neighboursOf({ root, manifestPath, format }: Package): string[] {
  return format === "ipkg" ? listIpkgFiles(root).filter((path) => path !== manifestPath && !isNamedAsTest(path)) : [];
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
