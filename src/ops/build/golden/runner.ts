/**
 * Recognises golden runners, and makes their arguments. The first argument of the standard runner is the program under
 * test, which each `run` script receives as `$1`. Without it, the runner prints its usage and exits with status 0.
 */
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import type { Program } from "../../../build/request";
import { unlessInvalid } from "../../../core/errors";
import { quoteWord } from "../../../core/shell";
import { buildDirectoriesOf } from "../../../manifest/build-directories";
import type { GoldenTest } from "../../../manifest/golden";
import type { Package } from "../../../manifest/package";
import { locateEntry } from "../../../manifest/source/entry";
import { programNames } from "../../../session/targets";
import { type Environment, findExecutable } from "../../../system/process/environment";
import type { TestInvocation } from "./suites";

/** The runner of `Test.Golden`, or the one that `golden-runner-helper` builds on it. */
export type RunnerKind = "standard" | "helper";

type NamedProgram = Pick<Program, "kind" | "name">;

export type ProgramUnderTest =
  | { readonly kind: "compiler" }
  | { readonly kind: "binary"; readonly name: string }
  | { readonly kind: "unclear"; readonly binaries: readonly string[] };

/** Tells whether the arguments hold only the runner's options, if anything. */
export function lacksProgramUnderTest([first]: readonly string[]): boolean {
  return first === undefined || first.startsWith("--");
}

/** Returns the code of a test's main module, without its comments and strings. */
function mainCode(owner: Package, { name, kind }: NamedProgram): string {
  const targets = owner.programs.filter((program) => program.name === name);
  const target = targets.find((program) => program.kind === kind) ?? targets[0];
  // A hook may have generated the main module elsewhere. The runner is then recognised by what it prints.
  const entry = target && unlessInvalid(() => locateEntry(owner, target, "idris2"));
  if (entry === undefined) return "";
  return readFileSync(entry.file, "utf8").replace(/"(?:[^"\\\n]|\\.)*"|\{-[^]*?-\}|--.*|\|\|\|.*/g, "");
}

function runnerIn(code: string): RunnerKind | undefined {
  if (/^\s*(runner|goldenRunner)\s*:|\bwithArgs\b/m.test(code)) return undefined;
  const imported = [...code.matchAll(/^\uFEFF?import\s+(?:public\s+)?(\S+)/gm)].map(([, name]) => name);
  if (imported.includes("Test.Golden.RunnerHelper") && /\bgoldenRunner\b/.test(code)) return "helper";
  return imported.includes("Test.Golden") && /\brunner\b/.test(code) ? "standard" : undefined;
}

/** The helper's runner takes its first argument as a filter, and must not be given a program. */
export function callsStandardRunner(owner: Package, program: NamedProgram): boolean {
  return runnerIn(mainCode(owner, program)) === "standard";
}

/**
 * Returns the runner that a test calls, if elba can take its golden tests apart. It cannot where the program reads the
 * arguments itself, or on Windows, where the runner starts its scripts in another way.
 */
export function understoodRunner(owner: Package, program: NamedProgram): RunnerKind | undefined {
  const code = process.platform === "win32" ? "" : mainCode(owner, program);
  return /\bgetArgs\b/.test(code) ? undefined : runnerIn(code);
}

/** Tells whether the user's arguments make a runner leave tests out. */
export function filtersItself(kind: RunnerKind, args: readonly string[]): boolean {
  return args.some((word) => kind === "helper" || ["--only", "--only-file", "--except"].includes(word));
}

/**
 * Tells a runner how many tests to run at once, and that it need start only those whose names contain one of `only`.
 * The user's own arguments win.
 */
export function steerRunner(
  kind: RunnerKind,
  { args, env }: TestInvocation,
  { threads, only = [] }: { readonly threads?: number; readonly only?: readonly string[] },
): TestInvocation {
  // A runner takes the tests that match any of its filters, so one more would widen the user's.
  const mayNarrow = !filtersItself(kind, args) && only.every((word) => /^[^\s.-]/.test(word));
  const words = mayNarrow ? [...new Set(only)] : [];
  if (kind === "helper") {
    return { args: [...args, ...words], env: threads === undefined ? env : { ...env, NUM_THREADS: String(threads) } };
  }
  const [program, ...rest] = args;
  if (program === undefined) return { args, env };
  const options = [
    ...(threads === undefined ? [] : ["--threads", String(threads)]),
    ...(words.length === 0 ? [] : ["--only", words.join(" ")]),
  ];
  return { args: [program, ...options, ...rest], env };
}

/** Tells whether a runner stopped at its usage message. If it ran tests, the message came from one of them. */
export function printedUsage(output: string): boolean {
  return /^Usage: runtests <path> \[--timing\]/m.test(output) && !/^\d+\/\d+ tests successful$/m.test(output);
}

/** Tells whether a runner's filters or unmet requirements left it with no test. */
export function ranNoTests(output: string): boolean {
  return /(^|\n)0\/0 tests successful\s*$/.test(output);
}

/** Returns the binaries that a script looks for where the compiler links them, as in `../../build/exec/NAME`. */
export function binariesCalledByPath(pkg: Package, tests: readonly GoldenTest[]): string[] {
  const directory = basename(buildDirectoriesOf(pkg).output);
  const words = tests.flatMap(({ script }) => script.split(/[\s"'`;&|()<>{}]+/));
  // A path that stays inside the test's directory is that of a program which the test builds itself.
  const outward = words.filter((word) => /\.\.\/|\$|^\//.test(word));
  return programNames(pkg, "bin").filter((name) => outward.some((word) => word.endsWith(`/${directory}/${name}`)));
}

/**
 * Returns what to pass as `$1` for a command on the PATH. The scripts of Idris 2's own suite wrap `$1`
 * in a function called `idris2`. Given that bare name, the function would call itself until no process can be started.
 */
export function argumentFor(command: string, env: Environment, tests: readonly GoldenTest[]): string {
  const shadowing = tests.find(({ script }) =>
    [...script.matchAll(/\bfunction\s+([\w.-]+)|(?<![\w.-])([\w.-]+)[ \t]*\([ \t]*\)/g)].some(
      ([, keyword, plain]) => (keyword ?? plain) === command,
    ),
  );
  if (shadowing === undefined) return command;
  const path = findExecutable(command, env, shadowing.directory);
  return path !== undefined && quoteWord(path) === path ? path : `env ${command}`;
}

/** Decides what `$1` means, from the package's binaries and from how the scripts use it. */
export function chooseProgramUnderTest(pkg: Package, tests: readonly GoldenTest[]): ProgramUnderTest {
  const binaries = programNames(pkg, "bin");
  const lines = tests.flatMap(({ script }) => script.split("\n"));
  const uses = lines.filter((line) => /\$\{?[1@*]/.test(line));
  const [binary, ...others] = binaries;
  const isUnused = tests.length > 0 && uses.length === 0;
  if (binary === undefined || isUnused) return { kind: "compiler" };
  if (uses.some((line) => /\s--(no-banner|find-ipkg|console-width|build\s+\S+\.ipkg)\b/.test(line))) {
    // A program that is built on the compiler's API, such as a backend, takes the compiler's options too.
    const usesCompilerApi = pkg.dependencies.some(({ name }) => name === "idris2");
    return usesCompilerApi ? { kind: "unclear", binaries } : { kind: "compiler" };
  }
  return others.length === 0 ? { kind: "binary", name: binary } : { kind: "unclear", binaries };
}
