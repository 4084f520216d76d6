/** Runs a compiler, or the wrapper in front of it, to ask which Idris it is and where that Idris is installed. */
import { delimiter, join, resolve } from "node:path";
import { ElbaError } from "../core/errors";
import { compareVersions, parseLooseVersion } from "../core/version";
import { isDirectory, isFile, isReadOnly, makeDirectory } from "../system/fs/files";
import type { InputTracker } from "../system/fs/input-tracker";
import { type Environment, executableAt, joinPathList } from "../system/process/environment";
import { capture, type Captured, describeExit } from "../system/process/process";
import { marker, parsePaths, type ReportedPaths } from "./idris2/paths";
import { isPackPrefix } from "./pack-wrapper";
import { type CompilerCommand, type Installation, locateCommand, probe, type ProbeContext } from "./probe";
import { movedCompilerAt } from "./toolchain/record";
import { installationVariables } from "./variable-names";
import { variableHints } from "./variables";
import { parseVariables, variablesQuestion } from "./wrapper-variables";

const lastIdris1 = "1.3.4";
export const oldestIdris2 = "0.7.0";

/** A compiler that has answered `--version`, and can be asked more. */
interface ProbedCompiler {
  readonly executable: string;
  readonly version: string;
  readonly commit: string | undefined;
  /** The directory in which the compiler is run. */
  readonly cwd: string;
  readonly run: (option: string) => Promise<Captured>;
}

export async function ask(command: CompilerCommand, context: ProbeContext): Promise<Installation> {
  const { executable, kind } = command;
  const directory = kind === "fixed" ? neutralDirectory(context) : (context.projectDirectory ?? context.cwd);
  let installation: Installation;
  if (kind === "pack") installation = await askPackWrapper(executable, directory, context);
  else if (kind === "opaque") installation = await askOpaqueWrapper(executable, directory, context);
  else installation = await askCompiler(executable, context);

  const toolchain = movedCompilerAt(installation.executable);
  if (toolchain !== undefined) return { ...installation, toolchain };
  if (!command.maySetVariables || installation.language !== "idris2") return installation;
  const { stdout } = await runIn(directory, executable, variablesQuestion, context);
  return { ...installation, wrapperVariables: parseVariables(stdout, probeEnvironment(context.env)) };
}

/** A compiler is asked outside the project, because it could take a `depends` directory there for its prelude. */
export function neutralDirectory({ cache }: ProbeContext): string {
  return isReadOnly(cache.directory) ? cache.directory : makeDirectory(cache.path("meta", "compilers"));
}

function runIn(cwd: string, executable: string, args: string[], { env, report, signal }: ProbeContext) {
  return capture(executable, args, { cwd, env: probeEnvironment(env), report, signal });
}

/** Adds the marker to the user's environment, and unsets the variables that a build never takes from the user. */
function probeEnvironment(env: Environment): Environment {
  const data = env.IDRIS2_DATA === undefined ? marker : `${marker}${delimiter}${env.IDRIS2_DATA}`;
  return { ...env, IDRIS2_DATA: data, IDRIS2_PATH: undefined, IDRIS2_CG: undefined, IDRIS2_INC_CGS: undefined };
}

/** pack chooses the compiler by the `pack.toml` files of `directory`, and fails if it has not built that one yet. */
async function askPackWrapper(wrapper: string, directory: string, context: ProbeContext): Promise<Installation> {
  // Without this variable the compiler reports the prefix that it was built for, which is where its program is.
  const env = { ...context.env, IDRIS2_PREFIX: undefined };
  const answer = await runIn(directory, wrapper, ["--paths"], { ...context, env });
  const paths = parsePaths(answer.stdout, context.cwd);
  if (paths !== undefined) return { ...(await askBehindWrapper(wrapper, paths, context)), isFromPack: true };
  throw new ElbaError(`pack's wrapper \`${wrapper}\` finds no compiler for \`${directory}\``, {
    output: answer.output,
    hints: [
      "run `pack install base` in that directory, which builds the compiler of its collection",
      "or name another compiler as `compilers.idris2` in `.elba/config`",
    ],
  });
}

/** Jobs run outside the project. A version manager that would choose another compiler there has to be bypassed. */
async function askOpaqueWrapper(wrapper: string, directory: string, context: ProbeContext): Promise<Installation> {
  const [outside, inside] = await Promise.allSettled([
    askCompiler(wrapper, context),
    runIn(directory, wrapper, ["--paths"], context),
  ]);
  if (inside.status === "rejected") throw inside.reason;
  const paths = parsePaths(inside.value.stdout, context.cwd);
  if (outside.status === "fulfilled" && (paths === undefined || paths.prefix === outside.value.prefix)) {
    return outside.value;
  }
  const canBypass = paths !== undefined && programBehind(wrapper, paths) !== undefined;
  if (canBypass) return askBehindWrapper(wrapper, paths, context);
  if (outside.status === "rejected") throw outside.reason;
  return outside.value;
}

async function askCompiler(executable: string, context: ProbeContext): Promise<Installation> {
  const cwd = neutralDirectory(context);
  const run = (option: string) => runIn(cwd, executable, [option], context);
  // Only Idris 2 knows `--paths`, but asking both questions at once saves the time of one start.
  const [answer, paths] = await Promise.all([run("--version"), run("--paths")]);
  if (answer.status !== 0) {
    throw new ElbaError(`the compiler \`${executable}\` ${describeExit(answer)} when asked for its version`, {
      output: answer.output,
      hints: [
        ...variableHints(context.env, [...installationVariables.idris1, ...installationVariables.idris2]),
        "repair that installation, or name another with the `compiler` setting",
      ],
    });
  }

  const [, version = "0.0.0", commit] = /(\d+(?:\.\d+)+)(?:-(?:git:)?([\da-f]{6,}))?/.exec(answer.stdout) ?? [];
  const compiler = { executable, version, commit, cwd, run };
  if (answer.stdout.includes("Idris 2")) return askIdris2(compiler, paths, context);
  if (/^\d+\.\d+/m.test(answer.stdout)) return askIdris1(compiler, context);
  // A fork or a wrapper may describe itself in its own way, and yet have the libraries of Idris 1.
  if (isFile(resolve(cwd, (await run("--libdir")).stdout.trim(), "prelude", "Prelude.ibc"))) {
    const assumed = { ...compiler, version: version.startsWith("1.") ? version : lastIdris1 };
    const message = `\`${executable}\` does not say which Idris it is, so it is taken for version ${assumed.version}`;
    context.report({ type: "warning", message });
    return askIdris1(assumed, context);
  }
  throw new ElbaError(`\`${executable}\` is no Idris compiler, to judge by its answer to \`--version\``, {
    output: answer.output,
    hints: ["name the compiler with the `compiler` setting; `elba print-config` shows where that is set"],
  });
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

/** `answer` is the compiler's answer to `--paths`. */
async function askIdris2(compiler: ProbedCompiler, answer: Captured, context: ProbeContext): Promise<Installation> {
  const { executable, version, commit, cwd } = compiler;
  if (compareVersions(parseLooseVersion(version), parseLooseVersion(oldestIdris2)) < 0) {
    throw new ElbaError(`\`${executable}\` is Idris 2 version ${version}, and elba needs ${oldestIdris2} or later`, {
      hints: ["install a later one, or name one as `compilers.idris2` in `.elba/config`"],
    });
  }
  const paths = parsePaths(answer.stdout, context.cwd);
  if (paths === undefined) {
    throw new ElbaError(`the compiler \`${executable}\` did not say where it is installed`, { output: answer.output });
  }
  if (!paths.hasMarker) return askBehindWrapper(executable, paths, context);

  const { prefix, prelude } = paths;
  const libdir = join(prefix, `idris2-${version}`);
  if (prelude === undefined) {
    const installation = await askWithStandardLibrary(executable, context);
    if (installation !== undefined) return installation;
    throw missingPreludeError(executable, prefix, libdir, context.env);
  }
  return {
    language: "idris2",
    executable,
    version,
    commit,
    libdir,
    prefix,
    prelude,
    isFromPack: isPackPrefix(prefix),
    ttcVersion: await findTtcVersion(compiler, prelude, context.tracker),
    packagePath: [...new Set([...paths.packagePath, libdir])],
    dataPath: [...new Set(paths.dataPath)],
    libraryPath: [...new Set(paths.libraryPath)].filter((directory) => directory !== cwd),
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

function programBehind(wrapper: string, { prefix }: ReportedPaths): string | undefined {
  const program = executableAt(join(prefix, "bin", "idris2"));
  return program === wrapper ? undefined : program;
}

/** Asks the real compiler behind a wrapper that elba cannot use, giving it the search paths that the wrapper gave it. */
async function askBehindWrapper(wrapper: string, paths: ReportedPaths, context: ProbeContext): Promise<Installation> {
  const program = programBehind(wrapper, paths);
  if (program === undefined) {
    throw new ElbaError(`\`${wrapper}\` is a wrapper that replaces the search paths that elba gives the compiler`, {
      hints: ["set `compiler` to the real `idris2`; with pack, `pack app-path idris2` prints it"],
    });
  }
  const env = {
    ...context.env,
    // The compiler reports this list in the order in which it searches, which is from the end of the variable.
    IDRIS2_PACKAGE_PATH: joinPathList(paths.packagePath.toReversed()),
    IDRIS2_DATA: joinPathList(paths.dataPath),
    IDRIS2_LIBS: joinPathList(paths.libraryPath),
  };
  return { ...(await askCompiler(program, { ...context, env })), bypassed: wrapper };
}

/**
 * A custom backend is a compiler of its own, and may not know where the standard library is. This asks it again with
 * the prefix of the `idris2` on the PATH, or returns undefined if there is no other prefix to try.
 */
async function askWithStandardLibrary(executable: string, context: ProbeContext) {
  const standard = locateCommand("idris2", context);
  if (standard === undefined || standard === executable || context.env.IDRIS2_PREFIX !== undefined) return;
  const { prefix } = await probe(standard, context);
  return askCompiler(executable, { ...context, env: { ...context.env, IDRIS2_PREFIX: prefix ?? "" } });
}
