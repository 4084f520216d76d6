/**
 * A scenario is written once, in Idris that both languages accept, and runs against each compiler that it names.
 * Idris 1 takes seconds to start, so it runs only the scenarios that reach code of its own.
 */
import { expect } from "vitest";
import { testWith, useCompiler } from "../support/compilers";
import { inProcess } from "../support/in-process";
import { section } from "../support/index";
import { manifest, sandbox } from "../support/sandbox";

export const everyCompiler = ["stand-in", "idris2", "idris1"];
export const idris2 = ["stand-in", "idris2"];
/** For what does not depend on the compiler, or needs to take it apart. */
export const standIn = ["stand-in"];

export function scenario(compilers, title, body) {
  testWith(compilers, title, (name) => {
    const box = sandbox();
    const compiler = useCompiler(box, name);
    const toml = (packageName, targets, dependencies = {}) =>
      manifest(packageName, `language = "${compiler.language}"\n${targets}${section("dependencies", dependencies)}`);
    return body({ box, compiler, toml });
  });
}

export const lib = (...modules) => `[targets.lib]\nmods = ${JSON.stringify(modules)}\n`;
export const bin = (name, main = "Main", rest = "") => `[[targets.bin]]\nname = "${name}"\nmain = "${main}"\n${rest}\n`;
export const suite = (name, main) => `[[targets.test]]\nname = "${name}"\nmain = "${main}"\n`;

function header(name, imports) {
  return `module ${name}\n\n${imports.map((imported) => `import ${imported}\n`).join("")}\n`;
}

/** A module that exports one string, named after it: `Data.Leaf` has `leaf`. */
export function valueModule(name, expression, imports = []) {
  const value = name.replace(/.*\./, "").toLowerCase();
  return `${header(name, imports)}export\n${value} : String\n${value} = ${expression}\n`;
}

/** A module whose `main` takes these steps. */
export function program(steps, imports = [], name = "Main", entry = "main") {
  const body = [steps].flat().map((step) => `  ${step}\n`);
  return `${header(name, imports)}export\n${entry} : IO ()\n${entry} = do\n${body.join("")}`;
}

export const printing = (expression, imports = []) => program(`putStrLn (${expression})`, imports);

/** Runs elba in this process. It is no good for `run`, whose program would print to the test's own terminal. */
export function elba(directory, ...words) {
  return inProcess(directory, words);
}

export async function succeeds(directory, ...words) {
  const result = await elba(directory, ...words);
  expect(result.status, result.stderr + result.stdout).toBe(0);
  return result;
}

/** Gives what elba printed about its failure. */
export async function fails(directory, ...words) {
  const result = await elba(directory, ...words);
  expect(result.status, result.stderr + result.stdout).toBe(1);
  expect(result.stderr).not.toMatch(/^\s+at .*:\d+:\d+\)?$/m);
  return result.stderr;
}

/** Builds, then gives what the program `target/bin/app` prints. */
export async function output(directory, ...options) {
  await succeeds(directory, "build", ...options);
  const { status, stdout, stderr } = await directory.run(directory.file("target/bin/app"));
  expect(status, stderr).toBe(0);
  return stdout.trimEnd();
}

export async function until(condition) {
  await expect.poll(condition, { timeout: 120_000, interval: 20 }).toBe(true);
}
