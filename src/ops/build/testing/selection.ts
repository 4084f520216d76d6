/**
 * Describes which tests of a project a run takes. `named-tests.ts` and `filter.ts` make the choice, and build nothing.
 *
 * Only a golden runner knows which tests it has. The directories on disk are a good guess, but it may leave some out and
 * have others elsewhere. So the choice among golden tests is a question that can be asked of any name.
 */
import { findGoldenTests, type GoldenTest } from "../../../manifest/golden";
import type { Package, ProgramTarget } from "../../../manifest/package";
import { portableRelative } from "../../../system/fs/files";
import { type RunnerKind, understoodRunner } from "../golden/runner";

export interface TestCase {
  /** The package that declares the test, which may be a suite. */
  readonly package: string;
  /** The name of a program, or the path of a golden test in its suite. */
  readonly name: string;
  /** The program that runs a golden test. */
  readonly runner?: string;
}

export interface GoldenChoice {
  readonly kind: RunnerKind;
  /** The directories below the suite that have a `run` script, by name. */
  readonly onDisk: ReadonlyMap<string, GoldenTest>;
  readonly takes: (name: string) => boolean;
  /** If there are any, the runner's name for each test that is taken contains one of these. */
  readonly fragments?: readonly string[];
}

export interface ChosenProgram extends TestCase {
  /** The tests to take, if the program is a golden runner that elba understands. */
  readonly golden?: GoldenChoice;
}

export function testKey({ package: owner, runner, name }: TestCase): string {
  return runner === undefined ? `${owner} ${name}` : `${owner} ${runner}\n${name}`;
}

/** Chooses all golden tests of a program. Returns undefined unless it is a runner that elba understands. */
export function allGoldenTests(
  owner: Package,
  program: Pick<ProgramTarget, "kind" | "name">,
): GoldenChoice | undefined {
  const kind = understoodRunner(owner, program);
  if (kind === undefined) return undefined;
  const tests = findGoldenTests(owner.root);
  const onDisk = new Map(tests.map((test) => [portableRelative(owner.root, test.directory), test]));
  return { kind, onDisk, takes: () => true };
}

export function chosenOnDisk({ onDisk, takes }: GoldenChoice): Map<string, GoldenTest> {
  return new Map([...onDisk].filter(([name]) => takes(name)));
}
