/**
 * Implements `check --dependents` and `test --dependents`, which tell what a release of a library would break.
 *
 * Each dependent is resolved with the working copy in the library's place, and is built or tested. Only if that fails
 * is it tried with the published version too. Everything happens in a temporary directory, and the cache keeps both
 * what compiled and what did not, so a repeated run compiles nothing.
 */
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { withTemporaryDirectory } from "../../cache/temporary";
import type { Report } from "../../core/events";
import type { PackageName } from "../../core/names";
import { openCache, withSharedCacheLock } from "../../session/cache-lock";
import { hookApprover, testApprover } from "../../session/hook-approval";
import { withoutRepeatedWarnings } from "../../session/project";
import type { Session } from "../../session/session";
import { oncePerKey } from "../../system/concurrency";
import { checkpoint } from "../../system/process/interrupts";
import { buildProject } from "../build/build-project";
import type { TestOptions } from "../build/test";
import { type Dependent, findDependents } from "./find";
import { type DependentGraph, type GraphRequest, resolveDependent } from "./graphs";
import { sharedLibraries } from "./shared-libraries";
import { buildLibraries, runTrial, type Trial, type TrialContext } from "./trial";
import { failuresOf, judge, type Verdict } from "./verdict";

export interface DependentsOptions extends Omit<TestOptions, "names" | "optional"> {
  /** Whether to run the tests of the dependents, and not only to check them. */
  readonly tests?: boolean;
  /** Takes only every `count`th dependent, starting with the one at `position`, counted from 1. */
  readonly shard?: { readonly position: number; readonly count: number };
}

export interface DependentResult extends Verdict, Pick<Dependent, "name" | "version" | "collection" | "index"> {
  /** The number of its test programs that ran. It is undefined if tests were not asked for. */
  readonly tests?: number;
}

export interface DependentsReport {
  readonly results: readonly DependentResult[];
  /** The number of dependents in all shards. */
  readonly total: number;
  /** The packages of the collection that could not be read, and so may be dependents too. */
  readonly unread: readonly PackageName[];
}

export function checkDependents(session: Session, options: DependentsOptions = {}): Promise<DependentsReport> {
  return withSharedCacheLock(session, async () => {
    const { tests, shard, ...compileOptions } = options;
    const report = withoutRepeatedWarnings(session.report);
    const { project, compiler } = await buildProject(
      { ...session, report },
      { ...compileOptions, goal: "check", lib: true },
    );
    const library = project.package;
    const { dependents, unread } = await findDependents({ ...session, report }, library, options);
    const { position = 1, count = 1 } = shard ?? {};
    const chosen = dependents.filter((_, at) => at % count === position - 1);

    // A refusal holds for the whole run, so that the user is not asked twice.
    const approve = hookApprover(session, project);
    const once = oncePerKey<undefined>();
    const approveHooks: TrialContext["approveHooks"] = (pkg, commands) =>
      once(JSON.stringify([pkg.name, commands]), () => approve(pkg, commands).then(() => undefined));
    const context = {
      session: { ...session, report: progressOnly(report) },
      options,
      compiler,
      library,
      approveHooks,
      approveTests: testApprover(session, project),
    };
    const results = await withTemporaryDirectory(openCache(session), (directory) =>
      new Survey(context, directory).run(chosen, tests === true),
    );
    return { results, total: dependents.length, unread };
  });
}

/** The errors of other people's packages belong in the report, and their output directories are soon gone. */
function progressOnly(report: Report): Report {
  return (event) => {
    if (event.type !== "diagnostic" && event.type !== "artifact" && event.type !== "output") report(event);
  };
}

/** A dependent's graph, or the trial that it is if it could not be resolved. */
type Resolved = DependentGraph | Trial;

class Survey {
  constructor(
    private readonly context: TrialContext,
    private readonly directory: string,
  ) {}

  async run(dependents: readonly Dependent[], tests: boolean): Promise<DependentResult[]> {
    const resolved = new Map<Dependent, Resolved>();
    for (const dependent of dependents) resolved.set(dependent, await this.resolve(dependent, "working copy", tests));
    const libraries = sharedLibraries([...resolved.values()].filter((each) => "graph" in each));
    // Each failure comes again in the trial of the dependent that it concerns.
    await buildLibraries(this.context, libraries, join(this.directory, "target")).catch((error: unknown) =>
      failuresOf(error, "build", this.context.session.signal),
    );

    const results: DependentResult[] = [];
    for (const [dependent, graph] of resolved) {
      const { name, version, collection, index } = dependent;
      results.push({ name, version, collection, index, ...(await this.examine(dependent, graph, tests)) });
    }
    return results;
  }

  private async examine(
    dependent: Dependent,
    resolved: Resolved,
    tests: boolean,
  ): Promise<Verdict & { tests?: number }> {
    const trial = await this.attempt(resolved, tests);
    const verdict = await judge(trial.failures, async () => {
      const subject = `${dependent.name} with the published ${this.context.library.name}`;
      this.context.session.report({ type: "status", verb: "Comparing", subject });
      return (await this.attempt(await this.resolve(dependent, "published", tests), tests)).failures;
    });
    if (!tests) return verdict;
    if (verdict.status === "broken" || trial.tests > 0) return { ...verdict, tests: trial.tests };
    // Where no test can run, the package itself may still be broken.
    const checked = await this.examine(dependent, await this.resolve(dependent, "working copy", false), false);
    return { ...(checked.status === "broken" || verdict.status === "ok" ? checked : verdict), tests: 0 };
  }

  private async attempt(resolved: Resolved, tests: boolean): Promise<Trial> {
    return "graph" in resolved ? runTrial(this.context, resolved, tests) : resolved;
  }

  private async resolve(dependent: Dependent, against: GraphRequest["against"], tests: boolean): Promise<Resolved> {
    const { session, library, options } = this.context;
    await checkpoint(session.signal);
    const directory = mkdtempSync(join(this.directory, "dependent-"));
    // The user cannot mend the manifests that these warnings are about.
    const report: Report = (event) =>
      session.report(event.type === "warning" ? { type: "debug", message: event.message } : event);
    try {
      const request = {
        dependent,
        library,
        host: this.context,
        against,
        tests,
        directory,
        offline: options.offline === true,
      };
      return await resolveDependent({ ...session, report }, request);
    } catch (error) {
      return { failures: failuresOf(error, "resolve", session.signal), tests: 0 };
    }
  }
}
