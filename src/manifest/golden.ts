/**
 * Finds the golden tests of a suite. Each is a directory with a shell script called `run`.
 *
 * A script that calls pack has it install what the test's own `.ipkg` depends on, which the suite's `.ipkg` need not
 * list. elba counts those libraries as dependencies of the suite, so they are locked and built before any test starts.
 */
import { readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { unlessInvalid } from "../core/errors";
import type { Limits } from "../core/limits";
import { nameKey, type PackageName } from "../core/names";
import { ancestors, isFile, isInside, isPermissionError, listDirectory } from "../system/fs/files";

import { readIpkg } from "./ipkg/ipkg";
import type { Dependency, Package } from "./package";
import type { Project } from "./project";
import { listIpkgFiles } from "./read";
import { MissingSuite } from "./suites";

export interface GoldenTest {
  readonly directory: string;
  /** The paths of `run`, of the `.sh` files that it names, and of the other files that it gives to a shell. */
  readonly files: readonly string[];
  /** The text of those files, without their comment lines. */
  readonly script: string;
}

/** These directories hold output, shared files or disabled tests. */
const skippedDirectory = /^([._].*|build|depends|node_modules|target|vendor)$/;

/** Returns the golden tests at any depth below a directory. */
export function findGoldenTests(parent: string): GoldenTest[] {
  const tests: GoldenTest[] = [];
  for (const entry of listDirectory(parent)) {
    if (!entry.isDirectory() || skippedDirectory.test(entry.name)) continue;
    const directory = join(parent, entry.name);
    try {
      if (isFile(join(directory, "run"))) tests.push(readGoldenTest(directory));
      tests.push(...findGoldenTests(directory));
    } catch (error) {
      // A suite may keep an unreadable directory on purpose, to test what a program does with it.
      if (!isPermissionError(error)) throw error;
    }
  }
  return tests;
}

function readGoldenTest(directory: string): GoldenTest {
  const run = join(directory, "run");
  const text = readScript(run);
  const files = [...new Set([run, ...namedFiles(text, directory, ".sh"), ...shellOperands(text, directory)])];
  return { directory, files, script: files.map(readScript).join("\n") };
}

function readScript(path: string): string {
  return readFileSync(path, "utf8").replace(/^[ \t]*#.*$/gm, "");
}

/** Returns the existing files with this extension whose paths a script spells out. */
function namedFiles(script: string, directory: string, extension: string): string[] {
  const words = script.split(/[\s"'`;&|()<>]+/).filter((word) => word.endsWith(extension));
  return [...new Set(words)].map((word) => resolve(directory, word)).filter(isFile);
}

/** Returns the existing files that a script runs with a shell or reads into its own, whatever they are called. */
function shellOperands(script: string, directory: string): string[] {
  const calls = script.matchAll(/(?:^|[;&|(`])[ \t]*(?:sh|bash|source|\.)[ \t]+["']?([^\s"'`;&|()<>]+)/gm);
  return [...calls].map(([, word = ""]) => resolve(directory, word)).filter(isFile);
}

export function callsPack({ script }: GoldenTest): boolean {
  return /(^|[\s"'`;&|(])pack[ \t]/.test(script);
}

/** Returns a project whose suites also depend on what their golden tests ask pack for. */
export function withGoldenDependencies(project: Project, limits: Limits): Project {
  let suites: Package[] | undefined;
  return {
    ...project,
    declaredSuites: () => project.suites(),
    suites() {
      suites ??= project.suites().map((suite) => extendSuite(suite, project.inputs, limits));
      return suites;
    },
  };
}

/** Returns the names that the golden tests depend on, and that their suites do not declare. */
export function goldenDependencies(project: Pick<Project, "suites" | "declaredSuites">): PackageName[] {
  if (project.declaredSuites === undefined) return [];
  const namesIn = (suites: Package[]) => suites.flatMap((suite) => suite.dependencies.map(({ name }) => name));
  try {
    const declared = new Set(namesIn(project.declaredSuites()).map(nameKey));
    return [...new Set(namesIn(project.suites()))].filter((name) => !declared.has(nameKey(name)));
  } catch (error) {
    if (error instanceof MissingSuite) return [];
    throw error;
  }
}

function extendSuite(suite: Package, inputs: string[], limits: Limits): Package {
  const mayBeRunner = suite.dependencies.some(({ name }) => name === "test" || name.includes("golden"));
  if (!mayBeRunner) return suite;
  const dependencies = new Map(suite.dependencies.map((dependency) => [nameKey(dependency.name), dependency]));
  for (const test of findGoldenTests(suite.root).filter(callsPack)) {
    const manifests = manifestsOf(test, suite);
    inputs.push(...test.files, ...manifests);
    for (const dependency of manifests.flatMap((path) => dependenciesIn(path, limits))) {
      const key = nameKey(dependency.name);
      // The compiler checks the bounds when the test runs, so a bound that is not met fails that test alone.
      if (!dependencies.has(key)) dependencies.set(key, { ...dependency, constraint: undefined });
    }
  }
  return { ...suite, dependencies: [...dependencies.values()] };
}

/** Returns the `.ipkg` files that a test names, and the nearest ones, which pack finds by itself. */
function manifestsOf({ directory, script }: GoldenTest, suite: Package): string[] {
  const belowSuite = ancestors(directory).filter((path) => isInside(suite.root, dirname(path)));
  // A test with its own `pack.toml` may use names that mean nothing in the project's graph.
  if (belowSuite.some((path) => isFile(join(path, "pack.toml")))) return [];
  const nearest = belowSuite.map(listIpkgFiles).find((files) => files.length > 0) ?? [];
  return [...new Set([...nearest, ...namedFiles(script, directory, ".ipkg")])];
}

/** An invalid file has no dependencies, since the compiler's complaint about it may be what the test expects. */
function dependenciesIn(ipkg: string, limits: Limits): readonly Dependency[] {
  return unlessInvalid(() => readIpkg(ipkg, { role: "root", report: () => undefined, limits }))?.dependencies ?? [];
}
