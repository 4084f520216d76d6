/** Prepares what the golden tests of a built project need: the program under test, and a `pack` command. */
import { basename, dirname } from "node:path";
import { outputPath } from "../../../build/layout";
import type { Program } from "../../../build/request";
import { quoteWord } from "../../../core/shell";
import { findGoldenTests, type GoldenTest } from "../../../manifest/golden";
import type { Package } from "../../../manifest/package";
import { prependToPath } from "../../../session/script-environment";
import type { Session } from "../../../session/session";
import { programNames } from "../../../session/targets";
import type { Environment } from "../../../system/process/environment";
import type { BuiltTests } from "../build-project";
import type { TestResult } from "../test";
import { asksForApp, withPackCommand } from "./pack-environment";
import { quickCompilerFor } from "./quick-compiler";
import {
  argumentFor,
  binariesCalledByPath,
  callsStandardRunner,
  chooseProgramUnderTest,
  lacksProgramUnderTest,
  printedUsage,
  ranNoTests,
} from "./runner";

export interface TestInvocation {
  readonly args: readonly string[];
  readonly env: Environment;
}

/** Builds a binary of the package. With `delivers`, it also goes where the compiler's own `--build` would put it. */
export type BinaryBuilder = (name: string, delivers: boolean) => Promise<Program | undefined>;

/** Returns the result of the program itself, which a runner lacks if its golden tests have told the whole story. */
export function wholeResult(results: readonly TestResult[]): TestResult | undefined {
  return results.find(({ runner }) => runner === undefined);
}

export class GoldenSuites {
  private readonly binaries = new Map<string, Promise<Program | undefined>>();
  private readonly delivered = new Set<string>();

  constructor(
    private readonly session: Session,
    private readonly built: BuiltTests,
    private readonly buildBinary: BinaryBuilder,
  ) {}

  /**
   * Runs a test program through `start`, and returns its results. `chosen` has the golden tests that are going to run, if
   * that is not all of them. A golden runner that only prints its usage counts as a failure.
   */
  async run(
    program: Program,
    { args, env: plainEnv }: TestInvocation,
    chosen: readonly GoldenTest[] | undefined,
    start: (invocation: TestInvocation) => Promise<TestResult[]>,
  ): Promise<TestResult[]> {
    const { report, signal } = this.session;
    const tests = findGoldenTests(program.root);
    for (const name of binariesCalledByPath(this.built.project.package, tests)) await this.binary(name, true);
    const quickCompiler = await quickCompilerFor(this.session, this.built, chosen ?? tests);
    const env = quickCompiler === undefined ? plainEnv : prependToPath(plainEnv, dirname(quickCompiler));
    const given = { args, env: await this.withPack(env, tests, quickCompiler) };
    const complete = (): Promise<TestInvocation | undefined> => this.withProgramUnderTest(given, tests);
    const isIncomplete = lacksProgramUnderTest(args);
    const owner = this.ownerOf(program);

    let results: TestResult[];
    let completed: TestInvocation | undefined;
    if (isIncomplete && owner !== undefined && callsStandardRunner(owner, program)) {
      completed = await complete();
      // If the argument is unclear, the runner gets none, so that it cannot take an option for it.
      results = await start(completed ?? { ...given, args: [] });
    } else {
      results = await start(given);
      // A runner that is called from another module shows itself only by printing its usage.
      completed = isIncomplete && printedUsage(wholeResult(results)?.output ?? "") ? await complete() : undefined;
      if (completed !== undefined) results = await start(completed);
    }

    const whole = wholeResult(results);
    const guess = signal.aborted ? undefined : completed?.args[0];
    const note = `elba passed \`${guess ?? ""}\` as the program under test, and \`--arg PROGRAM\` passes another`;
    if (whole === undefined) {
      const differs = results.some(({ diff }) => diff !== undefined);
      if (differs && guess !== undefined) report({ type: "warning", message: note });
      return results;
    }
    if (ranNoTests(whole.output)) {
      report({ type: "warning", message: `\`${program.name}\` ran none of its golden tests` });
    }
    let { failure } = whole;
    if (failure !== undefined && guess !== undefined) failure = `${failure}; ${note}`;
    if (printedUsage(whole.output)) {
      failure ??= `printed its usage and ran no tests; ${this.advice(isIncomplete, env, tests)}`;
    }
    return results.map((result) => (result === whole ? { ...whole, failure } : result));
  }

  ownerOf(program: Program): Package | undefined {
    const { root, suites } = this.built.graph;
    return [...suites, root].find(({ package: pkg }) => pkg.name === program.package)?.package;
  }

  private async withPack(
    env: Environment,
    tests: readonly GoldenTest[],
    quickCompiler: string | undefined,
  ): Promise<Environment> {
    if (this.session.settings.emulatePack === false) return env;
    const pkg = this.built.project.package;
    const [name] = programNames(pkg, "bin");
    const app = name !== undefined && asksForApp(pkg, tests) ? await this.binary(name) : undefined;
    return withPackCommand(env, this.built, app, quickCompiler);
  }

  /** Puts the program under test before the other arguments. Returns undefined if it is not clear which that is. */
  private async withProgramUnderTest(
    { args, env }: TestInvocation,
    tests: readonly GoldenTest[],
  ): Promise<TestInvocation | undefined> {
    const choice = chooseProgramUnderTest(this.built.project.package, tests);
    // The `idris2` on a test's PATH is the project's compiler.
    if (choice.kind === "compiler") return { args: [argumentFor("idris2", env, tests), ...args], env };
    const binary = choice.kind === "binary" ? await this.binary(choice.name) : undefined;
    if (binary === undefined) return undefined;
    const { path, backend } = binary;
    if (quoteWord(path) === path) return { args: [[...(backend.runner ?? []), path].join(" "), ...args], env };
    // Scripts seldom quote `$1`, so a path that the shell would split or expand goes on the PATH instead.
    const withBinary = prependToPath(env, dirname(path));
    return { args: [argumentFor(basename(path), withBinary, tests), ...args], env: withBinary };
  }

  private binary(name: string, delivers = false): Promise<Program | undefined> {
    const known = delivers && !this.delivered.has(name) ? undefined : this.binaries.get(name);
    const binary = known ?? this.buildBinary(name, delivers);
    this.binaries.set(name, binary);
    if (delivers) this.delivered.add(name);
    return binary;
  }

  private advice(isIncomplete: boolean, env: Environment, tests: readonly GoldenTest[]): string {
    const { package: pkg, targetDir } = this.built.project;
    const choice = chooseProgramUnderTest(pkg, tests);
    if (!isIncomplete || choice.kind !== "unclear") return "check the arguments that `--arg` gives it";
    const paths = choice.binaries.map((name) => `\`--arg ${outputPath(targetDir, "bin", name)}\``);
    const compiler = quoteWord(argumentFor("idris2", env, tests));
    return `pass the program under test first: \`--arg ${compiler}\`, or after \`elba build\`, ${paths.join(" or ")}`;
  }
}
