/** One run of Idris 2: `--typecheck` or `--build` on a generated `.ipkg`, or `-o` where no `.ipkg` can name the main. */
import { readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ElbaError } from "../../core/errors";
import { singleQuoted } from "../../core/shell";
import { copyAtomically, isDirectory, isFile, makeDirectory } from "../../system/fs/files";
import type { Environment } from "../../system/process/environment";
import { capture, formatCommand } from "../../system/process/process";
import type { Job, JobResult, Linked, LinkRequest } from "../compiler";
import { findLinked, linkLibraries, outputDirectory } from "../job-directory";
import { lastIdris2Module, readIdris2Messages } from "../messages";
import { checkInPlace } from "./in-place";
import { amendLauncher } from "./launcher";
import { OutputPoller } from "./output-poller";

export interface Idris2Call {
  readonly executable: string;
  readonly outputsOf: (module: string) => readonly string[];
  /** The environment in which the compiler finds these library directories. */
  readonly environment: (libraries: readonly string[]) => Environment;
}

export async function runIdris2(job: Job, call: Idris2Call): Promise<JobResult> {
  if (job.inPlace !== undefined) return checkInPlace(job, job.inPlace, call);
  const { link, packageDirectory: cwd, report, signal } = job;
  const compiled = join(job.directory, "build", "ttc");
  const siblings = [...new Set(job.siblings.map(({ directory }) => directory))].map((directory) => ({
    name: "self",
    directory,
  }));
  const libraries = linkLibraries(job, [...siblings, ...job.libraries, ...job.installedLibraries], cwd);
  const env = withNativeLibraries(call.environment(libraries), link);
  seed(job, compiled, call);

  const unseeded = job.modules.filter(({ previous }) => previous === undefined);
  const lastOutput = (module: string): string => join(compiled, call.outputsOf(module).at(-1) ?? "");
  const watcher = new OutputPoller(
    new Map(unseeded.map(({ name }) => [name, lastOutput(name)])),
    job.flags.includes("-Werror"),
    (module) => job.onCompiled(module, compiled),
  );
  const args = commandLine(job);
  const exit = await capture(call.executable, args, { cwd, env, report, signal }).finally(() => watcher.stop());

  const messages = readIdris2Messages(exit.output, job.locate);
  const clean = exit.status === 0 && !messages.diagnostics.some(({ severity }) => severity === "error");
  // Any other status is a crash, which may have cut a file short.
  if (exit.status === 0 || exit.status === 1) watcher.finish(clean ? undefined : lastIdris2Module(exit.output));
  if (clean) {
    for (const { name, previous } of job.modules) if (previous !== undefined) job.onCompiled(name, compiled);
  }
  const linked = clean && link !== undefined ? collectProgram(job, link) : undefined;
  return { command: formatCommand(call.executable, args), exit, ...messages, linked };
}

/** Earlier outputs are dated after their source and before their imports, so the compiler compares interface hashes. */
function seed(job: Job, compiled: string, call: Idris2Call): void {
  for (const { name, file, previous } of job.modules) {
    if (previous === undefined) continue;
    utimesSync(join(job.packageDirectory, job.sourceRoot, file), 1000, 1000);
    for (const output of call.outputsOf(name)) {
      copyAtomically(join(previous, output), join(compiled, output));
      utimesSync(join(compiled, output), 2000, 2000);
    }
  }
}

function commandLine(job: Job): string[] {
  const { link, sourceRoot } = job;
  const flags = [...job.flags];
  if (link?.backend.chosen === true) flags.push("--cg", link.backend.name);
  for (const directive of link?.backend.opts ?? []) flags.push("--directive", directive);
  const directories = [
    "--build-dir",
    join(job.directory, "build"),
    "--output-dir",
    makeDirectory(outputDirectory(job)),
  ];

  const main = link?.main;
  if (link !== undefined && main !== undefined && main.module !== main.declaredModule) {
    const file = job.modules.find(({ name }) => name === main.module)?.file ?? "";
    const source = sourceRoot === "" ? [file] : ["--source-dir", sourceRoot, `${sourceRoot}/${file}`];
    return [...flags, ...directories, "--no-color", "--verbose", "--no-banner", "-o", link.output, ...source];
  }

  // Most options count only in the `.ipkg`, which splits them at spaces. A directive may hold spaces, and counts here.
  const isDirective = (_: string, at: number): boolean =>
    flags[at] === "--directive" || flags[at - 1] === "--directive";
  const options = flags.filter((flag, at) => !isDirective(flag, at));
  // The compiler starts with the last module of the list and all that it imports, so this order is the job's.
  const modules = job.modules.map(({ name }) => name).reverse();
  const fields = [
    "package elba-job",
    sourceRoot !== "" && `sourcedir = ${quoted(sourceRoot)}`,
    `modules = ${modules.join(", ")}`,
    options.length > 0 && `opts = ${quoted(options.join(" "))}`,
    link !== undefined && main !== undefined && `main = ${main.module}\nexecutable = ${quoted(link.output)}`,
  ];
  writeFileSync(join(job.packageDirectory, "elba-job.ipkg"), `${fields.filter(Boolean).join("\n")}\n`);
  const action = link === undefined ? "--typecheck" : "--build";
  return [action, "elba-job.ipkg", ...directories, "--no-color", ...flags.filter(isDirective)];
}

/** Text that ended its string early could add fields to the `.ipkg`, and some fields are commands. */
function quoted(text: string): string {
  if (!/"|\\$/.test(text)) return `"${text}"`;
  throw new ElbaError(`Idris 2 cannot be given \`${text}\``, {
    hints: ['a source directory, an option or the name of a program cannot hold `"`, nor end in `\\`'],
  });
}

function withNativeLibraries(env: Environment, link: LinkRequest | undefined): Environment {
  if (link === undefined || link.nativeLibraries.length === 0) return env;
  const words = link.nativeLibraries.map((name) => singleQuoted(`-l${name}`));
  return { ...env, IDRIS2_LDLIBS: [env.IDRIS2_LDLIBS ?? env.LDLIBS ?? [], words].flat().join(" ") };
}

function collectProgram(job: Job, link: LinkRequest): Linked | undefined {
  const linked = findLinked(job, link, (name) => link.backend.name === "refc" && /\.[co]$/.test(name));
  if (linked === undefined) return undefined;
  const launcher = join(linked.directory, linked.program);
  const compiledScheme = join(`${launcher}_app`, `${linked.program}.so`);
  if (isFile(compiledScheme.replace(/so$/, "ss")) && !isFile(compiledScheme)) return undefined;
  if (isDirectory(`${launcher}_app`))
    writeFileSync(launcher, amendLauncher(readFileSync(launcher, "latin1")), "latin1");
  return linked;
}
