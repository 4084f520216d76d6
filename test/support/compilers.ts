/**
 * Compilers for tests: the stand-in for Idris 2, and the real ones that are on the PATH.
 *
 *     const box = sandbox();
 *     const compiler = useCompiler(box);      // the stand-in, as `idris2` at the front of the sandbox's PATH
 *     await box.project("app", files).elba("build");
 *     expect(compiler.take().modules).toEqual(["Main"]);
 *
 * `ELBA_TEST_COMPILERS=stand-in,idris1,idris2` selects among them, and with `ELBA_TEST_REQUIRE_COMPILERS=1` a selected
 * one that is missing fails its tests instead of skipping them.
 */
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "vitest";
import { getCurrentTest } from "vitest/suite";
import { findExecutable } from "../../src/system/process/environment";
import { checkout, scratch, writeTree } from "./scratch";

const standIn = join(checkout, "test", "stand-in");
const { installationFiles } = createRequire(import.meta.url)(join(standIn, "libraries.cjs"));
const { standInChez } = createRequire(import.meta.url)(join(standIn, "chez.cjs"));

export const compilerNames = ["stand-in", "idris2", "idris1"];
const commands = { "stand-in": "idris2", idris2: "idris2", idris1: "idris" };

const selected = (process.env.ELBA_TEST_COMPILERS || compilerNames.join()).split(",").map((name) => name.trim());
const unknown = selected.find((name) => !compilerNames.includes(name));
if (unknown !== undefined) throw new Error(`ELBA_TEST_COMPILERS has "${unknown}", which is none of ${compilerNames}`);

/** The path of a real compiler, if it is installed. */
export function realCompiler(name) {
  return findExecutable(commands[name], process.env, checkout);
}

/** The path of Chez Scheme, if it is installed. */
export const realChez = [process.env.CHEZ ?? "chez", "chezscheme", "scheme"]
  .map((command) => findExecutable(command, process.env, checkout))
  .find((path) => path !== undefined);

/** Installs the stand-in with its libraries under `prefix`, and gives the path of its `idris2`. */
export function installStandIn(prefix) {
  const main = JSON.stringify(join(standIn, "main.cjs"));
  const launcher = `#!${process.execPath}\nrequire(${main}).main(require("node:path").dirname(__dirname));\n`;
  writeTree(prefix, { ...installationFiles(), "bin/idris2": launcher });
  chmodSync(join(prefix, "bin", "idris2"), 0o755);
  return join(prefix, "bin", "idris2");
}

/**
 * Puts a compiler at the front of a sandbox's PATH, behind a wrapper that logs its calls. The wrapper names the
 * compiler by its path and runs no command to find it, so elba looks through it and remembers what it is.
 */
export function useCompiler(box, name = "stand-in") {
  const log = join(box.root, "calls", name);
  const executable = name === "stand-in" ? installStandIn(join(box.root, "stand-in")) : realCompiler(name);
  if (name === "stand-in") box.tool("chez", standInChez);
  mkdirSync(log, { recursive: true });
  const wrapper = box.tool(
    commands[name],
    `log='${log}'
echo "start $$ $*" >> "$log/events"
if [ -f "$log/before" ]; then . "$log/before"; fi
{ '${executable}' "$@"; echo $? > "$log/$$.status"; } | command -p tee "$log/$$.output"
if [ -f "$log/after" ]; then . "$log/after"; fi
echo "end $$" >> "$log/events"
read -r status < "$log/$$.status"
exit "$status"`,
  );
  const read = (file) => (existsSync(join(log, file)) ? readFileSync(join(log, file), "utf8") : "");
  const compiling = (script) => `case "$*" in --version|--paths|--libdir|--ttc-version) ;; *) ${script}\n;; esac\n`;

  /** What the compiler did since the last call of this. `calls` counts every start, and `jobs` those that compile. */
  function take() {
    const events = [...read("events").matchAll(/^(start|end) (\d+) ?(.*)$/gm)];
    const starts = events.filter(([, kind]) => kind === "start");
    const jobs = starts.filter(([, , , line]) => !/^--(version|paths|libdir|ttc-version|dump-installdir)/.test(line));
    const printed = jobs.map(([, , pid]) => read(`${pid}.output`)).join("\n");
    const modules = [...printed.matchAll(/^ *\d+\/\d+: Building (\S+) |^Type checking (?:\.\/)?(.*)\.l?idr$/gm)];
    let running = 0;
    const loads = events
      .filter(([, , pid]) => jobs.some((job) => job[2] === pid))
      .map(([, kind]) => (running += kind === "start" ? 1 : -1));
    rmSync(join(log, "events"), { force: true });
    return {
      calls: starts.length,
      jobs: jobs.map(([, , , line]) => line),
      pids: jobs.map(([, , pid]) => Number(pid)),
      links: jobs.filter(([, , , line]) => /(^| )(--build|-o) /.test(line)).length,
      /** Sorted, and without those that elba generates. */
      modules: modules
        .map(([, module, file]) => module ?? file.replaceAll("/", "."))
        .filter((module) => !/^Elba(Main|Job)/.test(module))
        .sort(),
      mostAtOnce: Math.max(0, ...loads),
    };
  }

  return {
    name,
    language: name === "idris1" ? "idris1" : "idris2",
    executable,
    wrapper,
    take,
    /** Shell lines for the wrapper to run around each job from now on. `$log` is a directory that they may use. */
    before: (script = ":") => writeFileSync(join(log, "before"), compiling(script)),
    after: (script = ":") => writeFileSync(join(log, "after"), compiling(script)),
  };
}

const typeProvider = `module Probe

%language TypeProviders

provider : IO (Provider Int)
provider = pure (Provide 1)

%provide (one : Int) with provider
`;

/**
 * Skips the current test if the compiler cannot run code while it compiles. Idris 1 needs libffi for that, and is
 * built without it by default. Any other failure of the probe is left for the test itself to show.
 */
export function needsCompileTimeCode(box, compiler) {
  if (compiler.name !== "idris1") return;
  const options = { cwd: scratch({ "Probe.idr": typeProvider }), env: box.env, encoding: "utf8" };
  const { stdout, stderr } = spawnSync(compiler.executable, ["--check", "Probe.idr"], options);
  if (!`${stdout}${stderr}`.includes("libffi")) return;
  getCurrentTest().context.skip("this Idris 1 was built without libffi, which type providers need");
}

/** Declares a test once for each of `names`. `body` gets the name. The reporter reads it from the title. */
export function testWith(names, title, body) {
  for (const name of names) {
    const missing = name !== "stand-in" && realCompiler(name) === undefined;
    const skipped = !selected.includes(name) || (missing && process.env.ELBA_TEST_REQUIRE_COMPILERS !== "1");
    test.skipIf(skipped)(`${title} [${name}${missing ? ", missing" : ""}]`, () => {
      if (missing) throw new Error(`\`${commands[name]}\` is not on the PATH, and ELBA_TEST_REQUIRE_COMPILERS is set`);
      return body(name);
    });
  }
}
