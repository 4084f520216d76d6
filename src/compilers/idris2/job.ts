/** Runs Idris 2 on a generated `.ipkg`, or with `-o` where no `.ipkg` can name the main module. */
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { ElbaError } from "../../core/errors";
import { singleQuoted } from "../../core/shell";
import { isDirectory, isFile, makeDirectory, portableRelative, remove } from "../../system/fs/files";
import type { Environment } from "../../system/process/environment";
import { type Captured, formatCommand, type ProcessOptions } from "../../system/process/process";
import type { Job, JobResult, LinkRequest } from "../compiler";
import { findLinked, jobIpkgName, linkLibraries, orderModule, outputDirectory, primerModule } from "../job-directory";
import { lastIdris2Module, readIdris2Messages } from "../messages";
import { Steps } from "../steps";
import { type Chez, ChezLink, writeChezProxy } from "./chez/link";
import { dumpsOf, redirectDumps } from "./dumps";
import { checkInPlace } from "./in-place";
import { amendLauncher, fitsInFirstLine, withChez } from "./launcher";
import { OutputPoller } from "./output-poller";
import { planProcesses, type Process } from "./processes";
import { relocateChezProgram } from "./relocate";
import { copyAsUpToDate, postdate } from "./up-to-date";

/** The compiler makes this file in the job's directory once it has started, just before it turns to the modules. */
const readyFile = "elba-job.ready";

export interface Idris2Call {
  readonly executable: string;
  /** Runs the executable, or a copy of it that starts faster. */
  readonly start: (args: readonly string[], options: ProcessOptions) => Promise<Captured>;
  /** The Chez Scheme that compiles the program, if the job links with that backend. */
  readonly chez: Chez | undefined;
  readonly outputsOf: (module: string) => readonly string[];
  /** Returns the pragmas that a finished module passes on to its importers. */
  readonly pragmasOf: (module: string) => readonly string[];
  /** Returns the environment in which the compiler finds these library directories. */
  readonly environment: (libraries: readonly string[]) => Environment;
}

export async function runIdris2(job: Job, call: Idris2Call): Promise<JobResult> {
  const unfinished = job.modules.filter(({ previous }) => previous === undefined);
  const processes = planProcesses(unfinished, !job.flags.includes("--no-prelude"), call.pragmasOf);
  if (unfinished.length > 1) job.onOrdered?.(processes.flatMap(({ modules }) => modules.map(({ name }) => name)));
  if (job.inPlace !== undefined) return checkInPlace(job, job.inPlace, processes, call);
  const { link, packageDirectory } = job;
  const siblingDirectories = new Set(job.siblings.map(({ directory }) => directory));
  const siblings = [...siblingDirectories].map((directory) => ({ name: "self", directory }));
  const searched = [...siblings, ...job.libraries, ...job.installedLibraries];
  // A program may hold the path at which a file of a library was found. A compiled module does not.
  const libraries =
    link === undefined
      ? job.sharedLinks.pathsOf(searched, packageDirectory)
      : linkLibraries(job, searched, packageDirectory);
  const env = withNativeLibraries(call.environment(libraries), link);
  const proxy = call.chez && writeChezProxy(job, call.chez);

  const result = await compile(job, processes, call, proxy === undefined ? env : { ...env, CHEZ: proxy });
  if (link === undefined || !succeeded(result)) return result;
  const dumps = dumpsOf(job.flags).map(({ name }) => name);
  const isGeneratedC = (name: string): boolean => link.backend.name === "refc" && /\.[co]$/.test(name);
  const linked = findLinked(job, link, (name) => dumps.includes(name) || isGeneratedC(name));
  if (linked === undefined) return result;

  const launcher = join(linked.directory, linked.program);
  const scheme = join(`${launcher}_app`, `${linked.program}.ss`);
  if (proxy !== undefined) relocateChezProgram(job, scheme);
  // On Windows Chez has run this script already. It names the job's directory, so the program would seem tied to that.
  if (process.platform === "win32") remove(join(dirname(scheme), "compileChez"));
  // A wrapper may set `CHEZ` itself, and then the real Chez has compiled the program already.
  const isUncompiled = (): boolean => isFile(scheme) && !isFile(scheme.replace(/ss$/, "so"));
  let quick = false;
  if (call.chez !== undefined && proxy !== undefined && isUncompiled()) {
    const { inParts, failure } = await new ChezLink(job, call.chez, scheme, env).run(link.quick);
    if (failure !== undefined) return withChezFailure(result, failure);
    quick = inParts;
  }
  if (isUncompiled()) return result;
  if (isDirectory(`${launcher}_app`)) {
    writeFileSync(launcher, amendLauncher(readFileSync(launcher, "latin1")), "latin1");
  }
  if (call.chez !== undefined && !fitsInFirstLine(call.chez.executable)) {
    const script = withChez(readFileSync(launcher, "utf8"), singleQuoted(call.chez.executable));
    if (script !== undefined) writeFileSync(launcher, script);
  }
  // The Node backend gives its program a `#!` line, but not the permission to be run.
  if (link.backend.name === "node") chmodSync(launcher, 0o755);
  return { ...result, linked: { ...linked, quick, printed: result.printed.get("") } };
}

/** Runs the compiler, and hands on each module as soon as its outputs are complete. */
async function compile(
  job: Job,
  processes: readonly Process[],
  call: Idris2Call,
  env: Environment,
): Promise<JobResult> {
  const { packageDirectory: cwd, report, signal } = job;
  const compiled = join(job.buildDirectory, "ttc");
  const unfinished = processes.flatMap(({ modules }) => modules);
  const lastOutput = (module: string): string => join(compiled, call.outputsOf(module).at(-1) ?? "");
  const steps = new Steps(job.onStep);
  const ready = join(job.directory, readyFile);
  const poller = new OutputPoller(
    new Map(unfinished.map(({ name }) => [name, lastOutput(name)])),
    job.flags.includes("-Werror"),
    (module) => job.onCompiled(module, compiled),
    (modules) => {
      if (isFile(ready)) steps.ready();
      for (const module of modules) steps.compiled(module);
    },
  );
  const options = { cwd, env, report, signal };
  let args: string[] = [];
  const runInTurn = async (): Promise<Captured> => {
    copyFinishedOutputs(job, compiled, call);
    let exit: Captured = { status: 0, signal: null, stdout: "", output: "" };
    for (const step of stepsOf(job, processes)) {
      args = commandLine(
        step.links ? job : { ...job, link: undefined },
        listModules(job, step.process, compiled, call),
      );
      remove(ready);
      steps.launched();
      const next = await call.start(args, options);
      poller.look();
      exit = { ...next, output: exit.output + next.output };
      if (next.status !== 0) break;
    }
    return exit;
  };
  const exit = await runInTurn().finally(() => poller.stop());
  const result = {
    command: formatCommand(call.executable, args),
    exit,
    ...readIdris2Messages(exit.output, job.locate),
  };
  // Any other status is a crash, which may have cut a file short.
  if (exit.status === 0 || exit.status === 1) {
    poller.finish(succeeded(result) ? undefined : lastIdris2Module(exit.output));
  }
  return result;
}

/** The last process also links, unless that takes `-o`, which leaves the compiler to choose the order of the modules. */
function stepsOf({ link }: Job, processes: readonly Process[]): { process: Process | undefined; links: boolean }[] {
  const last = processes.at(-1);
  const main = link?.main;
  const isNamedByPath = main === undefined || main.module === main.declaredModule;
  const lastLinks = last !== undefined && (isNamedByPath || (last.isOrderFree && last.primer === undefined));
  const steps = processes.map((process) => ({ process, links: lastLinks && process === last }));
  return lastLinks ? steps : [...steps, { process: undefined, links: true }];
}

/** Returns the `modules` of the `.ipkg` for a process, and writes those that elba has to generate. */
function listModules(job: Job, process: Process | undefined, compiled: string, call: Idris2Call): string[] {
  const names = (process?.modules ?? job.modules).map(({ name }) => name);
  if (process === undefined || (names.length === 1 && process.primer === undefined)) return names;

  const write = (name: string, lines: readonly string[]): void =>
    writeFileSync(
      join(job.packageDirectory, job.sourceRoot, `${name}.idr`),
      [`module ${name}`, ...lines, ""].join("\n"),
    );
  if (process.primer !== undefined) {
    write(primerModule, process.primer);
    for (const output of call.outputsOf(primerModule)) remove(join(compiled, output));
    names.unshift(primerModule);
  }
  // The compiler takes the imports of a module in their order. This one seems up to date, so it is not compiled itself.
  write(
    orderModule,
    names.map((name) => `import ${name}`),
  );
  const placeholder = join(compiled, call.outputsOf(orderModule)[0] ?? "");
  makeDirectory(dirname(placeholder));
  writeFileSync(placeholder, "");
  postdate(placeholder, job.modules.length);
  return [orderModule];
}

/** Idris 2 exits with 0 after some errors, so its messages count too. */
function succeeded({ exit, diagnostics }: JobResult): boolean {
  return exit.status === 0 && !diagnostics.some(({ severity }) => severity === "error");
}

/** Chez ends with 255 when it refuses a program. That is an ordinary failure of the link, which its output explains. */
function withChezFailure(result: JobResult, failure: Captured): JobResult {
  const output = `${result.output}\n${failure.output}`.trim();
  return { ...result, output, exit: failure.status === 255 ? { status: 1, signal: null } : failure };
}

function copyFinishedOutputs(job: Job, compiled: string, call: Idris2Call): void {
  const finished = job.modules.flatMap(({ name, previous }) =>
    previous === undefined ? [] : { name, directory: previous },
  );
  copyAsUpToDate(finished, compiled, call.outputsOf);
}

function commandLine(job: Job, modules: readonly string[]): string[] {
  const { link, sourceRoot } = job;
  // Some backends copy this path into the program, so it is a relative one.
  const output = relative(job.packageDirectory, makeDirectory(outputDirectory(job)));
  const flags = redirectDumps(job.flags, output);
  if (link?.backend.chosen === true) flags.push("--cg", link.backend.name);
  for (const directive of link?.backend.opts ?? []) flags.push("--directive", directive);
  const directories = ["--build-dir", job.buildDirectory, "--output-dir", output];

  const main = link?.main;
  if (link !== undefined && main !== undefined && main.module !== main.declaredModule) {
    const file = job.modules.find(({ name }) => name === main.module)?.file ?? "";
    const source = sourceRoot === "" ? [file] : ["--source-dir", sourceRoot, `${sourceRoot}/${file}`];
    return [...flags, ...directories, "--no-color", "--verbose", "--no-banner", "-o", link.output, ...source];
  }

  // Most options count only in the `.ipkg`, which splits them at spaces. A directive may hold spaces, and counts here.
  const isDirective = (at: number): boolean => flags[at] === "--directive" || flags[at - 1] === "--directive";
  const directives = flags.filter((_, at) => isDirective(at));
  const options = flags.filter((_, at) => !isDirective(at));
  writeFileSync(join(job.packageDirectory, jobIpkgName), formatJobIpkg(job, modules, options));
  const action = link === undefined ? "--typecheck" : "--build";
  return [action, jobIpkgName, ...directories, "--no-color", ...directives];
}

function formatJobIpkg(
  { directory, packageDirectory, sourceRoot, link, onStep }: Job,
  modules: readonly string[],
  options: readonly string[],
): string {
  const lines = ["package elba-job"];
  if (sourceRoot !== "") lines.push(`sourcedir = ${quoted(sourceRoot)}`);
  lines.push(`modules = ${modules.join(", ")}`);
  if (options.length > 0) lines.push(`opts = ${quoted(options.join(" "))}`);
  if (onStep !== undefined) {
    // This command means the same to `sh` and to `cmd`, and cannot fail the job.
    lines.push(`prebuild = "echo > ${portableRelative(packageDirectory, directory)}/${readyFile} || exit 0"`);
  }
  if (link?.main !== undefined) lines.push(`main = ${link.main.module}`, `executable = ${quoted(link.output)}`);
  return `${lines.join("\n")}\n`;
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
  const inherited = env.IDRIS2_LDLIBS ?? env.LDLIBS;
  return { ...env, IDRIS2_LDLIBS: (inherited === undefined ? words : [inherited, ...words]).join(" ") };
}
