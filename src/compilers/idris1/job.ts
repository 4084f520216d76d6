/** One run of Idris 1. It works in the source root, and writes each `.ibc` beside its source. */
import { renameSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { copyAtomically, isFile, listDirectory, makeDirectory } from "../../system/fs/files";
import type { Environment } from "../../system/process/environment";
import { capture, formatCommand } from "../../system/process/process";
import type { Compiler, Job, JobResult, LinkRequest } from "../compiler";
import { findLinked, linkLibraries, outputDirectory } from "../job-directory";
import { idris1Module, readIdris1Messages } from "../messages";

export async function runIdris1(
  job: Job,
  compiler: Pick<Compiler, "executable" | "outputsOf">,
  env: Environment,
): Promise<JobResult> {
  const { link, report, signal } = job;
  const cwd = makeDirectory(join(job.packageDirectory, job.sourceRoot));
  const seeded = job.modules.flatMap(({ name, previous }) =>
    previous === undefined ? [] : { name, directory: previous },
  );
  // Finished modules are copied in, since a module that `-i` offers a second time can give a false type error.
  // They share one date, later than any import, so that the compiler takes none of them for stale.
  const now = new Date();
  for (const { name, directory } of [...job.siblings, ...seeded]) {
    for (const output of compiler.outputsOf(name)) {
      copyAtomically(join(directory, output), join(cwd, output));
      utimesSync(join(cwd, output), now, now);
    }
  }
  for (const { file } of job.modules) utimesSync(join(cwd, file), 1000, 1000);
  const before = new Set(listDirectory(cwd).map(({ name }) => name));

  const args = [
    ...job.flags,
    ...["--nocolor", "--verbose"],
    ...importOptions(linkLibraries(job, job.libraries, cwd)),
    ...job.installedLibraries.flatMap(({ name }) => ["-p", name]),
    ...(link === undefined ? ["--check"] : linkArguments(job, link)),
    ...job.modules.filter(({ name }) => link?.main === undefined || name === link.main.module).map(({ file }) => file),
  ];

  const pending = new Set(job.modules.map(({ name }) => name));
  const accept = (module: string): void => {
    const written = compiler.outputsOf(module).every((output) => isFile(join(cwd, output)));
    if (written && pending.delete(module)) job.onCompiled(module, cwd);
  };
  // The compiler stops at the first module that fails, so starting on one shows that the one before is done.
  let current: string | undefined;
  let failure: { readonly error: unknown } | undefined;
  const onLine = (line: string): void => {
    const next = idris1Module(line);
    if (next === undefined || failure !== undefined) return;
    try {
      if (current !== undefined && current !== next) accept(current);
    } catch (error) {
      // Thrown from here, it would reach no caller and end the process.
      failure = { error };
    }
    current = next;
  };
  const exit = await capture(compiler.executable, args, { cwd, env, report, signal, onLine });
  if (failure !== undefined) throw failure.error;

  const clean = exit.status === 0;
  if (clean) for (const module of [...pending]) accept(module);
  const messages = readIdris1Messages(exit.output, job.locate, !clean);
  const result = { command: formatCommand(compiler.executable, args), exit, ...messages };
  if (!clean || link === undefined) return result;
  // The header of an export list is written to the working directory.
  for (const { name } of listDirectory(cwd)) {
    if (name.endsWith(".h") && !before.has(name)) renameSync(join(cwd, name), join(outputDirectory(job), name));
  }
  return { ...result, linked: findLinked(job, link, () => false) };
}

/** Offers these directories to the compiler, the first one first. It searches them from the last `-i` on. */
export function importOptions(directories: readonly string[]): string[] {
  return directories.toReversed().flatMap((directory) => ["-i", directory]);
}

function linkArguments(job: Job, { backend, output, main, nativeLibraries }: LinkRequest): string[] {
  const options = [...backend.opts, ...(backend.name === "c" ? nativeLibraries.map((name) => `-l${name}`) : [])];
  return [
    ...[backend.portable ? "--portable-codegen" : "--codegen", backend.name],
    ...options.map((option) => `--cg-opt=${option}`),
    ...(main === undefined ? ["--interface"] : []),
    ...["-o", join(makeDirectory(outputDirectory(job)), output)],
  ];
}
