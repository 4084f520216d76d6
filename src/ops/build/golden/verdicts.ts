/** Matches the scripts that a runner started with the verdicts in its summary. */
import { join, resolve } from "node:path";
import type { TestResult } from "../test";
import { formatDifference } from "./difference";
import type { ScriptCall } from "./interception";
import type { Summary } from "./runner-output";
import { readIfPossible, type ScriptRun } from "./script";

/** One start of a test by its runner. A test that is in several pools is started once for each. */
export interface Start {
  readonly name: string;
  readonly call: ScriptCall;
  /** Is undefined while the script runs, and if elba passed over it. */
  run?: ScriptRun;
}

export interface Verdicts {
  readonly failed: ReadonlySet<Start>;
  /** The names of the tests that failed before their scripts could start, as when a directory is missing. */
  readonly unstarted: readonly string[];
}

/** Returns undefined unless the summary accounts for exactly the starts that elba saw. */
export function readVerdicts(
  { total, failing }: Summary,
  starts: readonly Start[],
  root: string,
  nameOf: (directory: string) => string,
): Verdicts | undefined {
  const bases = new Set([...starts.map(({ call }) => call.runnerDirectory || root), root]);
  const failed = new Set<Start>();
  const unstarted: string[] = [];
  for (const path of failing) {
    const names = [...bases].map((base) => nameOf(resolve(base, path)));
    const name = names.find((candidate) => starts.some((start) => start.name === candidate));
    const open = starts.filter((start) => start.name === name && !failed.has(start));
    // The summary does not say in which of its pools a test failed, but the output does.
    const start = open.length > 1 ? (open.find((one) => !printedExpected(one)) ?? open[0]) : open[0];
    if (start === undefined) unstarted.push(names[0] ?? path);
    else failed.add(start);
  }
  return total === starts.length + unstarted.length ? { failed, unstarted } : undefined;
}

/** Compares as the runner does. */
export function printedExpected({ call }: Start): boolean {
  const printed = readIfPossible(call.scratchFile);
  return printed !== undefined && readIfPossible(join(call.directory, "expected"))?.equals(printed) === true;
}

/** Returns what the runner compared. That is its `output` file, which only a test's last start leaves behind. */
export function outputOf(start: Start, starts: readonly Start[]): Buffer {
  const { directory, scratchFile } = start.call;
  const isOnly = starts.every((other) => other === start || other.name !== start.name);
  return (isOnly ? readIfPossible(join(directory, "output")) : undefined) ?? readIfPossible(scratchFile) ?? Buffer.of();
}

/** Tells the starts of one test apart: by the backends that their pools chose, or else by number. */
export function variantOf(start: Start, starts: readonly Start[]): string | undefined {
  const same = starts.filter(({ name }) => name === start.name);
  if (same.length === 1) return undefined;
  const backends = same.map(({ call }) => / --cg (\S+)$/.exec(call.argument)?.[1]);
  const at = same.indexOf(start);
  return (new Set(backends).size === same.length ? backends[at] : undefined) ?? String(at + 1);
}

export function describeRun(
  start: Start,
  { cutShort, exit, milliseconds, output, stderr }: ScriptRun,
  starts: readonly Start[],
  hasFailed: boolean,
): Pick<TestResult, "failure" | "milliseconds" | "output" | "diff"> {
  if (cutShort !== undefined) return { failure: cutShort, milliseconds, output };
  if (!hasFailed) return { failure: undefined, milliseconds, output: stderr };
  const expected = readIfPossible(join(start.call.directory, "expected"));
  const cause = expected === undefined ? "has no `expected` file to read" : "printed something other than `expected`";
  const failure = exit?.status ? `${cause}, and its script exited with status ${exit.status}` : cause;
  const diff = formatDifference(expected ?? Buffer.of(), outputOf(start, starts));
  return { failure, milliseconds, output: stderr, diff };
}
