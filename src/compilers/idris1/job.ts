/** Runs Idris 1 for one job. The compiler works in the job's source root, and writes each `.ibc` beside its source. */
import { renameSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { copyAtomically, listDirectory, makeDirectory } from "../../system/fs/files";
import { tryStat } from "../../system/fs/stat-key";
import type { Environment } from "../../system/process/environment";
import { capture, formatCommand } from "../../system/process/process";
import type { Backend, Compiler, Job, JobResult, LinkRequest } from "../compiler";
import { findLinked, linkLibraries, outputDirectory } from "../job-directory";
import { idris1Module, readIdris1Messages } from "../messages";
import { Steps } from "../steps";

const pollMilliseconds = 30;

type Idris1Program = Pick<Compiler, "executable" | "outputsOf">;

export async function runIdris1(job: Job, compiler: Idris1Program, env: Environment): Promise<JobResult> {
  const { link, report, signal } = job;
  const cwd = makeDirectory(join(job.packageDirectory, job.sourceRoot));
  copyEarlierOutputs(job, compiler, cwd);
  const namesBefore = new Set(listDirectory(cwd).map(({ name }) => name));

  const args = jobArguments(job, cwd);
  const progress = new Progress(job, compiler, cwd);
  const onLine = (line: string): void => progress.readLine(line);
  // After its last module the compiler goes on in silence, so only that module's output shows when it was done.
  const timer = setInterval(() => progress.look(), pollMilliseconds);
  const exit = await capture(compiler.executable, args, { cwd, env, report, signal, onLine }).finally(() =>
    clearInterval(timer),
  );
  const succeeded = exit.status === 0;
  progress.finish(succeeded);

  const messages = readIdris1Messages(exit.output, job.locate, !succeeded);
  const result = { command: formatCommand(compiler.executable, args), exit, ...messages };
  if (!succeeded || link === undefined) return result;
  // The compiler writes the C header of an export list to its working directory, and it belongs with the output.
  for (const { name } of listDirectory(cwd)) {
    if (name.endsWith(".h") && !namesBefore.has(name)) renameSync(join(cwd, name), join(outputDirectory(job), name));
  }
  return { ...result, linked: findLinked(job, link, () => false) };
}

/**
 * Copies the outputs of finished modules into the source root. Offering them with `-i` would not do, because a module
 * that the compiler finds in two places can cause a false type error.
 */
function copyEarlierOutputs(job: Job, compiler: Idris1Program, cwd: string): void {
  const earlier = [...job.siblings];
  for (const { name, previous } of job.modules) {
    if (previous !== undefined) earlier.push({ name, directory: previous });
  }
  // All outputs get one new date and all sources an old one, so that the compiler takes no output for stale.
  const now = new Date();
  for (const { name, directory } of earlier) {
    for (const output of compiler.outputsOf(name)) {
      copyAtomically(join(directory, output), join(cwd, output));
      utimesSync(join(cwd, output), now, now);
    }
  }
  for (const { file } of job.modules) utimesSync(join(cwd, file), 1000, 1000);
}

function jobArguments(job: Job, cwd: string): string[] {
  const { link } = job;
  // Every file on the command line becomes part of a program, so a program is given only its main module.
  const inputs = job.modules.filter(({ name }) => link?.main === undefined || name === link.main.module);
  return [
    ...job.flags,
    "--nocolor",
    "--verbose",
    ...importOptions(linkLibraries(job, job.libraries, cwd)),
    ...job.installedLibraries.flatMap(({ name }) => ["-p", name]),
    ...(link === undefined ? ["--check"] : linkArguments(job, link)),
    ...inputs.map(({ file }) => file),
  ];
}

function linkArguments(job: Job, { backend, output, main, nativeLibraries }: LinkRequest): string[] {
  const args = backendOptions(backend, nativeLibraries);
  if (main === undefined) args.push("--interface");
  args.push("-o", join(makeDirectory(outputDirectory(job)), output));
  return args;
}

/** Returns the options that choose a backend and pass on its own options. Only C can link native libraries. */
export function backendOptions(backend: Backend, nativeLibraries: readonly string[]): string[] {
  const libraryOptions = backend.name === "c" ? nativeLibraries.map((name) => `-l${name}`) : [];
  const passedOn = [...backend.opts, ...libraryOptions].map((option) => `--cg-opt=${option}`);
  return [backend.portable ? "--portable-codegen" : "--codegen", backend.name, ...passedOn];
}

/** Returns the options that make the compiler search these directories in order. It starts with the last `-i`. */
export function importOptions(directories: readonly string[]): string[] {
  return directories.toReversed().flatMap((directory) => ["-i", directory]);
}

/** Follows the compiler's progress lines, and hands each module to the job as soon as it is compiled. */
class Progress {
  private readonly pending: Set<string>;
  private readonly steps: Steps;
  private current: string | undefined;
  private failure: { readonly error: unknown } | undefined;

  constructor(
    private readonly job: Job,
    private readonly compiler: Idris1Program,
    private readonly cwd: string,
  ) {
    this.pending = new Set(job.modules.map(({ name }) => name));
    this.steps = new Steps(job.onStep);
  }

  /** The compiler stops at the first module that fails, so starting on one shows that the one before is done. */
  readLine(line: string): void {
    const next = idris1Module(line);
    if (next === undefined || this.failure !== undefined) return;
    this.steps.ready();
    try {
      if (this.current !== undefined && this.current !== next) this.accept(this.current);
    } catch (error) {
      // This runs in a stream's callback, where a thrown error would end the process, so `finish` throws it.
      this.failure = { error };
    }
    this.current = next;
  }

  /** Ends the step of the present module if its output is there. The output may not be whole yet. */
  look(): void {
    const { current } = this;
    if (current !== undefined && this.isWritten(current)) this.steps.compiled(current);
  }

  /** Hands over the remaining modules once the compiler has exited, if it succeeded. */
  finish(succeeded: boolean): void {
    if (this.failure !== undefined) throw this.failure.error;
    if (!succeeded) return;
    for (const module of [...this.pending]) this.accept(module);
  }

  private accept(module: string): void {
    if (!this.isWritten(module) || !this.pending.delete(module)) return;
    if (this.job.modules.some(({ name, previous }) => name === module && previous === undefined)) {
      this.steps.compiled(module);
    }
    this.job.onCompiled(module, this.cwd);
  }

  private isWritten(module: string): boolean {
    return this.compiler.outputsOf(module).every((output) => tryStat(join(this.cwd, output))?.isFile() === true);
  }
}
