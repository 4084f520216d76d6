/** Narrows the tests down for `--shard` and `--failed`, and keeps the record of failures. */
import { basename, dirname } from "node:path";
import { statePath } from "../../../build/layout";
import type { Report } from "../../../core/events";
import type { Project } from "../../../manifest/project";
import { isDirectory, readState, writeCacheFile } from "../../../system/fs/files";
import { sha256 } from "../../../system/hash";
import { chosenOnDisk, type ChosenProgram, type TestCase, testKey } from "./selection";

const recordFormat = 1;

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

  apply(project: Project, programs: readonly ChosenProgram[], report: Report): ChosenProgram[] {
    // The shard comes first, so that a test stays in its shard whatever has failed.
    const share = programs.flatMap((program) => this.shareOf(program));
    if (this.criteria.failed !== true || share.length === 0) return share;
    const failures = readFailures(project);
    if (failures !== undefined) return share.flatMap((program) => failedPartOf(program, failures));
    const message = `the tests of \`${project.package.name}\` have not run yet, so \`--failed\` leaves none out`;
    report({ type: "warning", message });
    return share;
  }

  private shareOf(program: ChosenProgram): ChosenProgram[] {
    const { position = 1, count = 1 } = this.criteria.shard ?? {};
    const isInShard = (number: number): boolean => number % count === position - 1;
    const { golden } = program;
    if (golden === undefined) return isInShard(this.offered++) ? [program] : [];
    const numbers = new Map([...chosenOnDisk(golden).keys()].map((name) => [name, this.offered++]));
    const numberOf = (name: string): number => numbers.get(name) ?? parseInt(sha256(name).slice(0, 8), 16);
    return [{ ...program, golden: { ...golden, takes: (name) => golden.takes(name) && isInShard(numberOf(name)) } }];
  }
}

/** A runner that is among the failures itself stands for the tests that it has outside the directories on disk. */
function failedPartOf(program: ChosenProgram, failures: readonly string[]): ChosenProgram[] {
  const { golden } = program;
  const hasFailed = failures.includes(testKey(program));
  if (golden === undefined) return hasFailed ? [program] : [];
  const names = goldenNamesIn(failures, program).filter(golden.takes);
  if (names.length === 0 && !hasFailed) return [];
  const takes = (name: string) => names.includes(name) || (hasFailed && !golden.onDisk.has(name) && golden.takes(name));
  const fragments = hasFailed ? golden.fragments : names.map((name) => basename(name));
  return [{ ...program, golden: { ...golden, takes, fragments } }];
}

function goldenKey(runner: TestCase, name: string): string {
  return testKey({ package: runner.package, runner: runner.name, name });
}

function goldenNamesIn(keys: readonly string[], runner: TestCase): string[] {
  const prefix = goldenKey(runner, "");
  return keys.filter((key) => key.startsWith(prefix)).map((key) => key.slice(prefix.length));
}

/**
 * Remembers which tests did not pass. One that did not compile, or never started, is among them. `finished` has the
 * programs that have passed, and the golden runners that have given their verdicts.
 */
export function recordFailures(
  project: Project,
  tried: readonly ChosenProgram[],
  finished: readonly TestCase[],
  results: readonly (TestCase & { readonly failure?: string })[],
): void {
  const path = statePath(project.targetDir, "failed-tests.json");
  // Only a build may create the output directory, since it has to be marked as elba's.
  if (!isDirectory(dirname(path))) return;
  const earlier = readFailures(project) ?? [];
  const failures = new Set(earlier);
  for (const program of tried) {
    const { golden } = program;
    const names =
      golden === undefined ? [] : [...golden.onDisk.keys(), ...goldenNamesIn(earlier, program)].filter(golden.takes);
    const isFinished = finished.map(testKey).includes(testKey(program));
    for (const key of [testKey(program), ...names.map((name) => goldenKey(program, name))]) {
      if (isFinished) failures.delete(key);
      else failures.add(key);
    }
  }
  // A golden test that is in several pools has to pass in all of them.
  for (const result of results) if (result.failure === undefined) failures.delete(testKey(result));
  for (const result of results) if (result.failure !== undefined) failures.add(testKey(result));
  writeCacheFile(path, recordFormat, [...failures]);
}

function readFailures({ targetDir }: Project): string[] | undefined {
  const stored = readState(statePath(targetDir, "failed-tests.json"), recordFormat);
  return Array.isArray(stored) ? stored.filter((key) => typeof key === "string") : undefined;
}
