/**
 * Reads what a `Test.Golden` runner prints: a banner before each pool, a line for each test, and a summary.
 *
 * The runner also prints the output of failing tests, which may look like any of those. So the verdicts are taken from
 * the last summary alone, after which the runner exits.
 */
import type { StreamName } from "../../../system/process/process";
import { TestOutput } from "../testing/output";

export interface Summary {
  readonly total: number;
  /** The runner's names for the tests that failed. A test that failed in two pools is here twice. */
  readonly failing: readonly string[];
}

export interface SkippedPool {
  readonly name: string;
  readonly missing: readonly string[];
}

const separator = "-".repeat(72);
/** No line that matters here is longer. */
const longestLine = 4096;

export class RunnerOutput {
  readonly all = new TestOutput();
  /** What the runner printed apart from the golden tests: all of stderr, and stdout up to the first pool. */
  readonly own = new TestOutput();
  readonly skippedPools: SkippedPool[] = [];
  private unfinished = "";
  private hasBegun = false;
  /** The lines since the last separator, for as long as they may be a banner. */
  private banner: string[] | undefined;
  private counts: { passed: number; total: number } | undefined;
  private afterCounts: string[] = [];

  add(text: string, stream: StreamName): void {
    this.all.add(text, stream);
    if (stream === "stderr") {
      this.own.add(text, stream);
      return;
    }
    const lines = (this.unfinished + text).split("\n");
    this.unfinished = (lines.pop() ?? "").slice(0, longestLine);
    for (const line of lines) this.readLine(line);
  }

  /** Is undefined unless the output ends with a whole summary. */
  get summary(): Summary | undefined {
    if (this.counts === undefined || this.unfinished !== "") return undefined;
    const { passed, total } = this.counts;
    const [heading, ...failing] = this.afterCounts;
    const isWhole = passed === total ? heading === undefined : heading === "Failing tests:";
    return isWhole && failing.length === total - passed ? { total, failing } : undefined;
  }

  private readLine(line: string): void {
    const counts = /^(\d+)\/(\d+) tests successful$/.exec(line);
    this.hasBegun ||= line === separator || counts !== null;
    if (!this.hasBegun) this.own.add(`${line}\n`, "stdout");
    this.readBanner(line);
    if (counts !== null) {
      this.counts = { passed: Number(counts[1]), total: Number(counts[2]) };
      this.afterCounts = [];
    } else if (this.counts !== undefined) {
      this.afterCounts.push(line);
      if (this.afterCounts.length > this.counts.total + 1) this.counts = undefined;
    }
  }

  private readBanner(line: string): void {
    if (line === separator) {
      const [name = "", ...requirements] = this.banner ?? [];
      const missing = requirements.flatMap((requirement) => /^✗ (.*) not found$/.exec(requirement)?.[1] ?? []);
      if (missing.length > 0) this.skippedPools.push({ name, missing });
      this.banner = [];
    } else if (this.banner?.length === 0 || /^[✓✗] /.test(line)) {
      this.banner?.push(line);
    } else {
      this.banner = undefined;
    }
  }
}
