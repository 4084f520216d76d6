/**
 * Compiles modules in the package's real directory, and not in a copy. `idrisDir` tells an elaborator script which
 * directories the compiler works in, and golden-test runners keep those paths in the program, so they have to be real.
 * elba cannot put an `.ipkg` there, and without one the compiler takes only one file in each run.
 */
import { join, resolve } from "node:path";
import { ElbaError } from "../../core/errors";
import { copyAtomically, isFile, makeDirectory, portableRelative, remove } from "../../system/fs/files";
import { type Captured, formatCommand } from "../../system/process/process";
import type { InPlace, Job, JobResult } from "../compiler";
import { linkLibraries } from "../job-directory";
import { readIdris2Messages } from "../messages";
import { Steps } from "../steps";
import type { Idris2Call } from "./job";
import type { Process } from "./processes";
import { copyAsUpToDate } from "./up-to-date";

export async function checkInPlace(
  job: Job,
  inPlace: InPlace,
  processes: readonly Process[],
  call: Idris2Call,
): Promise<JobResult> {
  const { report, signal, sourceRoot } = job;
  const { root, buildDirectory } = inPlace;
  checkBuildDirectory(buildDirectory);
  const libraries = linkLibraries(job, [...job.libraries, ...job.installedLibraries], job.directory);
  const env = call.environment(libraries.map((library) => resolve(job.directory, library)));
  const options = [...job.flags];
  if (sourceRoot !== "") options.push("--source-dir", sourceRoot);
  options.push("--no-color", "--build-dir", buildDirectory);
  remove(buildDirectory);
  const compiled = join(makeDirectory(buildDirectory), "ttc");
  // There is no place for a primer here, so a module that inherits scripts has to get them from its imports.
  if (!job.modules.some(({ inherits }) => inherits?.scripts === true)) {
    copyAsUpToDate(job.siblings, compiled, call.outputsOf);
  }

  // A run also compiles what its file imports, so starting with the last module takes the fewest runs.
  const inTurn = processes.flatMap((process) => (process.isOrderFree ? process.modules.toReversed() : process.modules));
  const modules = inTurn.map(({ name }) => {
    const file = inPlace.fileOf(name) ?? "";
    // The compiler names the outputs after the file's path, which may differ from the name that elba gave the module.
    const byPath = portableRelative(join(root, sourceRoot), file).replace(/(\.l?idr)?\.\w+$/, "");
    return { name, file, outputs: call.outputsOf(byPath).map((output) => join(compiled, output)) };
  });
  let last: { command: string; exit: Captured } = {
    command: "",
    exit: { status: 0, signal: null, stdout: "", output: "" },
  };
  let printed = "";
  const steps = new Steps(job.onStep);
  for (const { file, outputs } of modules) {
    if (outputs.every(isFile)) continue;
    const args = [...options, "--check", portableRelative(root, file)];
    steps.launched();
    const exit = await call.start(args, { cwd: root, env, report, signal });
    steps.compiled(...modules.filter((module) => module.outputs.every(isFile)).map(({ name }) => name));
    last = { command: formatCommand(call.executable, args), exit };
    printed += exit.output;
    if (exit.status !== 0 || !outputs.every(isFile)) return { ...last, ...readIdris2Messages(printed, job.locate) };
  }

  const collected = join(job.directory, "build");
  for (const { name, outputs } of modules) {
    for (const [index, output] of call.outputsOf(name).entries()) {
      copyAtomically(outputs[index] ?? "", join(collected, output));
    }
    job.onCompiled(name, collected);
  }
  return { ...last, ...readIdris2Messages(printed, job.locate) };
}

/** The compiler cuts a path short at a colon or a question mark, and would then write to the wrong directory. */
function checkBuildDirectory(buildDirectory: string): void {
  const found = /[:?]/.exec(buildDirectory)?.[0];
  if (found === undefined || process.platform === "win32") return;
  const character = found === ":" ? "a colon" : "a question mark";
  throw new ElbaError(`Idris 2 cannot compile in \`${buildDirectory}\`, since that path has ${character}`, {
    notes: ["a module that uses `idrisDir` has to be compiled in the package's own directories"],
    hints: ["rename that directory, or choose another with `--target-dir`"],
  });
}
