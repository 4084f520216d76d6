/**
 * Supplies the first argument of a `Test.Golden` runner. That argument is the program under test, which each `run`
 * script receives as `$1`. Without it, the runner prints its usage and exits with status 0.
 */
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import type { Program } from "../../../build/request";
import { unlessInvalid } from "../../../core/errors";
import { buildDirectoriesOf } from "../../../manifest/build-directories";
import type { GoldenTest } from "../../../manifest/golden";
import type { Package } from "../../../manifest/package";
import { locateEntry } from "../../../manifest/source/entry";
import { programNames } from "../../../session/targets";

export type ProgramUnderTest =
  | { readonly kind: "compiler" }
  | { readonly kind: "binary"; readonly name: string }
  | { readonly kind: "unclear"; readonly binaries: readonly string[] };

/** Tells whether the arguments hold only the runner's options, if anything. */
export function lacksProgramUnderTest([first]: readonly string[]): boolean {
  return first === undefined || first.startsWith("--");
}

/**
 * Tells whether a test's main module calls the standard `runner`. Other runners, such as that of
 * `golden-runner-helper`, take the first argument as a filter and must not be given one.
 */
export function callsStandardRunner(owner: Package, { name, kind }: Program): boolean {
  const targets = owner.programs.filter((program) => program.name === name);
  const target = targets.find((program) => program.kind === kind) ?? targets[0];
  if (target === undefined) return false;
  // A hook may have generated the main module elsewhere. The runner is then recognised by what it prints.
  const entry = unlessInvalid(() => locateEntry(owner, target, "idris2"));
  if (entry === undefined) return false;
  const code = readFileSync(entry.file, "utf8").replace(/"(?:[^"\\\n]|\\.)*"|\{-[^]*?-\}|--.*|\|\|\|.*/g, "");
  const importsGolden = /^import\s+(public\s+)?Test\.Golden(\s|$)/m.test(code);
  const hasOwnRunner = /^\s*runner\s*:|\bwithArgs\b/m.test(code);
  return importsGolden && /\brunner\b/.test(code) && !hasOwnRunner;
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
