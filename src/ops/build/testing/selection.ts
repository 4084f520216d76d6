/**
 * Lists the tests of a project without building them, and narrows them down for `--shard` and `--failed`.
 *
 * Everything here knows a test only by its package and its name, and not by the program that runs it.
 */
import { dirname } from "node:path";
import { statePath } from "../../../build/layout";
import type { Report } from "../../../core/events";
import type { Project } from "../../../manifest/project";
import { chooseTargets } from "../../../session/targets";
import { isDirectory, readState, writeCacheFile } from "../../../system/fs/files";

export interface TestCase {
  /** The package that declares the test, which may be a suite. */
  readonly package: string;
  readonly name: string;
}

const recordFormat = 1;

export function testKey(test: TestCase): string {
  return `${test.package} ${test.name}`;
}

/** Returns the tests that `names` select, or all tests if there are no names. */
export function listTests(project: Project, names: readonly string[]): TestCase[] {
  const { programs, suites } = chooseTargets(project, { tests: names });
  const chosenSuites = project.suites().filter(({ manifestPath }) => suites.includes(manifestPath));
  return [{ name: project.package.name, programs }, ...chosenSuites].flatMap((owner) =>
    owner.programs.map(({ name }) => ({ package: owner.name, name })),
  );
}

interface Criteria {
  /** Takes every `count`th test, starting with the one at `position`, counted from 1. */
  readonly shard?: { readonly position: number; readonly count: number };
  /** Takes only the tests that did not pass when they were last tried. */
  readonly failed?: boolean;
}

/** One filter serves all members of a workspace, so that a shard takes its share of all their tests together. */
export class TestFilter {
  /** The number of tests that the filter has been offered. */
  offered = 0;

  constructor(private readonly criteria: Criteria) {}

  apply(project: Project, tests: readonly TestCase[], report: Report): TestCase[] {
    const { position = 1, count = 1 } = this.criteria.shard ?? {};
    // The shard comes first, so that a test stays in its shard whatever has failed.
    const share = tests.filter((_, at) => (this.offered + at) % count === position - 1);
    this.offered += tests.length;
    if (this.criteria.failed !== true || share.length === 0) return share;
    const failures = readFailures(project);
    if (failures !== undefined) return share.filter((test) => failures.includes(testKey(test)));
    const message = `the tests of \`${project.package.name}\` have not run yet, so \`--failed\` leaves none out`;
    report({ type: "warning", message });
    return share;
  }
}

/** Remembers which tests did not pass. One that did not compile, or never started, is among them. */
export function recordFailures(project: Project, tried: readonly TestCase[], passed: readonly TestCase[]): void {
  const path = statePath(project.targetDir, "failed-tests.json");
  // Only a build may create the output directory, since it has to be marked as elba's.
  if (!isDirectory(dirname(path))) return;
  const failures = new Set([...(readFailures(project) ?? []), ...tried.map(testKey)]);
  for (const test of passed) failures.delete(testKey(test));
  writeCacheFile(path, recordFormat, [...failures]);
}

function readFailures({ targetDir }: Project): string[] | undefined {
  const stored = readState(statePath(targetDir, "failed-tests.json"), recordFormat);
  return Array.isArray(stored) ? stored.filter((key) => typeof key === "string") : undefined;
}
