/**
 * Compiles modules where their sources are. `idrisDir` gives an elaborator script the directories that the compiler works
 * in, and golden-test runners keep those in the program, so for such modules a copy will not do. Without an `.ipkg` in
 * the package's directory the compiler takes one file a run.
 */
import { join, resolve } from "node:path";
import { ElbaError } from "../../core/errors";
import { copyAtomically, isFile, makeDirectory, portableRelative, remove } from "../../system/fs/files";
import { capture, type Captured, formatCommand } from "../../system/process/process";
import type { InPlace, Job, JobResult } from "../compiler";
import { linkLibraries } from "../job-directory";
import { readIdris2Messages } from "../messages";
import type { Idris2Call } from "./job";

export async function checkInPlace(job: Job, { root, buildDirectory }: InPlace, call: Idris2Call): Promise<JobResult> {
  const { report, signal, sourceRoot } = job;
  // The compiler cuts a path short at either character, and would write its output beside the intended directory.
  const [misread] = process.platform === "win32" ? [] : (/[:?]/.exec(buildDirectory) ?? []);
  if (misread !== undefined) {
    const character = misread === ":" ? "a colon" : "a question mark";
    throw new ElbaError(`Idris 2 cannot compile in \`${buildDirectory}\`, since that path has ${character}`, {
      notes: ["a module that uses `idrisDir` has to be compiled in the package's own directories"],
      hints: ["rename that directory, or choose another with `--target-dir`"],
    });
  }
  const libraries = linkLibraries(job, [...job.libraries, ...job.installedLibraries], job.directory);
  const env = call.environment(libraries.map((library) => resolve(job.directory, library)));
  const options = [...job.flags, ...(sourceRoot === "" ? [] : ["--source-dir", sourceRoot]), "--no-color"];
  remove(buildDirectory);
  const compiled = join(makeDirectory(buildDirectory), "ttc");

  const modules = job.modules.map(({ name }) => {
    const file = job.locate(name)?.file ?? "";
    const byPath = portableRelative(join(root, sourceRoot), file).replace(/(\.l?idr)?\.\w+$/, "");
    return { name, file, outputs: call.outputsOf(byPath).map((output) => join(compiled, output)) };
  });
  let last: { command: string; exit: Captured } = {
    command: "",
    exit: { status: 0, signal: null, stdout: "", output: "" },
  };
  let printed = "";
  // A run also compiles what its file imports, so going backwards takes the fewest.
  for (const { file, outputs } of modules.toReversed()) {
    if (outputs.every(isFile)) continue;
    const args = [...options, "--build-dir", buildDirectory, "--check", portableRelative(root, file)];
    const exit = await capture(call.executable, args, { cwd: root, env, report, signal });
    last = { command: formatCommand(call.executable, args), exit };
    printed += exit.output;
    if (exit.status !== 0 || !outputs.every(isFile)) return { ...last, ...readIdris2Messages(printed, job.locate) };
  }

  const collected = join(job.directory, "build");
  for (const { name, outputs } of modules) {
    call.outputsOf(name).forEach((output, at) => copyAtomically(outputs[at] ?? "", join(collected, output)));
    job.onCompiled(name, collected);
  }
  return { ...last, ...readIdris2Messages(printed, job.locate) };
}
