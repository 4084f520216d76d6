/** Asks a compiler what it is and where its libraries are. A compiler is slow to start, so the answer is cached. */
import { delimiter, join, resolve } from "node:path";
import type { Cache } from "../cache/cache";
import { ElbaError } from "../core/errors";
import type { Report } from "../core/events";
import type { Language } from "../core/language";
import { isDirectory, isReadOnly, makeDirectory, readState, writeCacheFile } from "../system/fs/files";
import type { InputTracker } from "../system/fs/input-tracker";
import { statKeyOf } from "../system/fs/stat-key";
import { hashFields } from "../system/hash";
import { type Environment, executableCandidates, isExecutable } from "../system/process/environment";
import type { Captured } from "../system/process/process";
import { programFiles } from "./program-files";
import { installationVariables, variableHints } from "./variables";

export interface ProbeContext {
  readonly cache: Cache;
  readonly tracker: InputTracker;
  readonly cwd: string;
  readonly env: Environment;
  readonly report: Report;
  readonly signal: AbortSignal;
}

/** What a probe finds out. The cache stores it under these names. */
export interface Installation {
  readonly language: Language;
  readonly executable: string;
  readonly version: string;
  readonly commit?: string;
  /** The directory in which the compiler installs packages. */
  readonly libdir: string;
  /** The installation prefix. This and the next three fields exist only for Idris 2. */
  readonly prefix?: string;
  readonly ttcVersion?: string;
  readonly prelude?: string;
  /** The compiler in the prefix, if `executable` is a wrapper whose text does not show which program it runs. */
  readonly wrapped?: string;
  /** Every directory in which the compiler looks for packages. */
  readonly packagePath: readonly string[];
  readonly dataPath: readonly string[];
  readonly libraryPath: readonly string[];
}

const format = 3;
/** The variables that can change the answer. */
const variables = [...installationVariables.idris1, ...installationVariables.idris2];
/** The probe puts this value in `IDRIS2_DATA` to see whether a wrapper passes that variable on. */
const marker = "elba-probe";

/**
 * Searches the PATH. Each path that is tried is tracked, since a command that appears there would change the result.
 */
export function locateCommand(command: string, { env, cwd, tracker }: ProbeContext): string | undefined {
  return executableCandidates(command, env, cwd).find((path) => tracker.observe(path) && isExecutable(path));
}

/** Describes the installation of a compiler, from the cache if neither its files nor its variables have changed. */
export async function probe(executable: string, context: ProbeContext): Promise<Installation> {
  const { cache, tracker, env } = context;
  const { files, opaque } = programFiles(executable, tracker);
  const key = hashFields(
    executable,
    files.map(statKeyOf),
    variables.map((name) => env[name]),
  );
  const cacheFile = cache.path("meta", `compilers/${key}.json`);
  // An opaque wrapper may run another compiler next time, so its answer is never cached.
  const known = opaque ? undefined : (readState(cacheFile, format) as Installation | undefined);
  if (known !== undefined && isDirectory(known.prelude ?? known.libdir) && isExecutable(known.executable)) return known;
  const installation = await ask(executable, context);
  if (!opaque) {
    writeCacheFile(cacheFile, format, installation);
    return installation;
  }
  tracker.markUncacheable();
  const wrapped = installation.prefix === undefined ? undefined : join(installation.prefix, "bin", "idris2");
  return wrapped !== undefined && isExecutable(wrapped) ? { ...installation, wrapped } : installation;
}

/** A compiler that has answered `--version`, and can be asked more. */
interface ProbedCompiler {
  readonly executable: string;
  readonly version: string;
  readonly commit: string | undefined;
  /** The directory in which the compiler is run. */
  readonly cwd: string;
  readonly run: (option: string) => Promise<Captured>;
}

/** Runs the compiler to find out which Idris it is, and then where that Idris is installed. */
async function ask(executable: string, context: ProbeContext): Promise<Installation> {
  const { capture, describeExit } = await import("../system/process/process");
  const { cache, report, signal } = context;
  const env = probeEnvironment(context.env);
  // The compiler runs outside the project, because it could take a `depends` directory there for its prelude.
  const cwd = isReadOnly(cache.directory) ? cache.directory : makeDirectory(cache.path("meta", "compilers"));
  const run = (option: string) => capture(executable, [option], { cwd, env, report, signal });
  // Only Idris 2 knows `--paths`, but asking both questions at once saves the time of one start.
  const [answer, paths] = await Promise.all([run("--version"), run("--paths")]);
  if (answer.status !== 0) {
    throw new ElbaError(`the compiler \`${executable}\` ${describeExit(answer)} when asked for its version`, {
      output: answer.output,
      hints: [
        ...variableHints(context.env, variables),
        "repair that installation, or name another with the `compiler` setting",
      ],
    });
  }

  const [, version = "0.0.0", commit] = /(\d+(?:\.\d+)+)(?:-(?:git:)?([\da-f]{6,}))?/.exec(answer.stdout) ?? [];
  const compiler = { executable, version, commit, cwd, run };
  if (answer.stdout.includes("Idris 2")) return askIdris2(compiler, paths, context);
  if (/^\d+\.\d+/m.test(answer.stdout)) return askIdris1(compiler, context);
  throw new ElbaError(`\`${executable}\` is no Idris compiler, to judge by its answer to \`--version\``, {
    output: answer.output,
    hints: ["name the compiler with the `compiler` setting; `elba print-config` shows where that is set"],
  });
}

/** Adds the marker to the user's environment, and unsets the variables that a build never takes from the user. */
function probeEnvironment(env: Environment): Environment {
  const data = env.IDRIS2_DATA === undefined ? marker : `${marker}${delimiter}${env.IDRIS2_DATA}`;
  return { ...env, IDRIS2_DATA: data, IDRIS2_PATH: undefined, IDRIS2_CG: undefined, IDRIS2_INC_CGS: undefined };
}

async function askIdris1(compiler: ProbedCompiler, { env }: ProbeContext): Promise<Installation> {
  const { executable, version, commit, cwd, run } = compiler;
  const libdir = resolve(cwd, (await run("--libdir")).stdout.trim());
  const hints = variableHints(env, installationVariables.idris1);
  if (hints.length > 0 && !isDirectory(join(libdir, "prelude"))) {
    throw new ElbaError(`the compiler \`${executable}\` finds no prelude in \`${libdir}\``, { hints });
  }
  return {
    language: "idris1",
    executable,
    version,
    commit,
    libdir,
    packagePath: [libdir],
    dataPath: [],
    libraryPath: [],
  };
}

/** `paths` is the compiler's answer to `--paths`. */
async function askIdris2(compiler: ProbedCompiler, paths: Captured, context: ProbeContext): Promise<Installation> {
  const { executable, version, commit, cwd } = compiler;
  const listed = (heading: string): string[] => readPaths(paths.stdout, heading);
  const [prefix] = listed("Installation Prefix");
  if (prefix === undefined) {
    throw new ElbaError(`the compiler \`${executable}\` did not say where it is installed`, { output: paths.output });
  }
  if (!listed("Data Directories").includes(marker)) return askBehindWrapper(executable, prefix, context);
  const packageDirectories = listed("Package Directories");
  if (packageDirectories.length === 0) {
    const installation = await askWithStandardLibrary(executable, context);
    if (installation !== undefined) return installation;
  }

  const libdir = resolve(context.cwd, prefix, `idris2-${version}`);
  const prelude = packageDirectories.find((directory) => /[\\/]prelude[^\\/]*$/.test(directory));
  if (prelude === undefined) throw missingPreludeError(executable, prefix, libdir, context.env);
  // The marker and the probe's working directory are in the lists only because of the probe.
  const searchDirectories = (heading: string): string[] =>
    listed(heading)
      .filter((directory) => directory !== marker && directory !== "" && resolve(cwd, directory) !== cwd)
      .map((directory) => resolve(context.cwd, directory));
  return {
    language: "idris2",
    executable,
    version,
    commit,
    libdir,
    prefix: resolve(context.cwd, prefix),
    prelude,
    ttcVersion: await findTtcVersion(compiler, prelude, context.tracker),
    packagePath: [...new Set([...searchDirectories("Package Search Paths"), libdir])],
    dataPath: searchDirectories("Data Directories"),
    libraryPath: searchDirectories("CG Library Directories"),
  };
}

function missingPreludeError(executable: string, prefix: string, libdir: string, env: Environment): ElbaError {
  const isPrefixSet = env.IDRIS2_PREFIX !== undefined;
  const hasColon = process.platform !== "win32" && prefix.includes(":");
  return new ElbaError(`the compiler \`${executable}\` finds no prelude in \`${libdir}\``, {
    notes: hasColon ? ["that path has a colon, at which Idris 2 cuts a path short"] : [],
    hints: [
      isPrefixSet ? "`IDRIS2_PREFIX` points there: correct it or unset it" : "install Idris 2 with its libraries",
    ],
  });
}

/**
 * The prelude has a directory named after the format of its `.ttc` files, which usually saves starting the compiler.
 */
async function findTtcVersion({ run }: ProbedCompiler, prelude: string, tracker: InputTracker) {
  const formats = [...tracker.list(prelude).keys()].filter((name) => /^\d+$/.test(name));
  return formats.length === 1 ? formats[0] : (await run("--ttc-version")).stdout.trim();
}

/** pack's wrapper replaces the search paths with its own, so elba runs the real compiler behind it. */
function askBehindWrapper(wrapper: string, prefix: string, context: ProbeContext): Promise<Installation> {
  const real = join(prefix, "bin", "idris2");
  if (real !== wrapper && isExecutable(real)) return ask(real, context);
  throw new ElbaError(`\`${wrapper}\` is a wrapper that replaces the search paths that elba gives the compiler`, {
    hints: ["set `compiler` to the real `idris2`; with pack, `pack app-path idris2` prints it"],
  });
}

/**
 * A custom backend is a compiler of its own, and may not know where the standard library is. This asks it again with
 * the prefix of the `idris2` on the PATH, or returns undefined if there is no other prefix to try.
 */
async function askWithStandardLibrary(executable: string, context: ProbeContext) {
  const standard = locateCommand("idris2", context);
  if (standard === undefined || standard === executable || context.env.IDRIS2_PREFIX !== undefined) return;
  const { prefix } = await probe(standard, context);
  return ask(executable, { ...context, env: { ...context.env, IDRIS2_PREFIX: prefix ?? "" } });
}

/** Returns the paths under one heading of `--paths`. The compiler prints some lists bare, and quotes the others. */
function readPaths(output: string, heading: string): string[] {
  const line = output.split(/\r?\n/).find((candidate) => candidate.startsWith(`+ ${heading}`)) ?? "";
  const bare = /:: \[([^"].*)\]$/.exec(line)?.[1];
  if (bare !== undefined) return bare.split(", ");
  return [...line.matchAll(/"((?:[^"\\]|\\.)*)"/g)].map(([, quoted = ""]) => unescapeIdrisString(quoted));
}

/** Idris writes a character beyond ASCII as a decimal escape, which `\&` separates from a digit that follows. */
function unescapeIdrisString(text: string): string {
  return text.replace(/\\(\d+|.)/g, (_, escape: string) => {
    if (/^\d/.test(escape)) return String.fromCodePoint(Number(escape));
    return escape === "&" ? "" : escape;
  });
}
