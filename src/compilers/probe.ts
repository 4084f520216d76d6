/** Asks a compiler what it is and where its libraries are. That costs a start, so the answer is kept in the cache. */
import { join, resolve } from "node:path";
import type { Cache } from "../cache/cache";
import { ElbaError } from "../core/errors";
import type { Report } from "../core/events";
import type { Language } from "../core/language";
import { isDirectory, isReadOnly, makeDirectory, readState, writeCacheFile } from "../system/fs/files";
import type { InputTracker } from "../system/fs/input-tracker";
import { statKeyOf } from "../system/fs/stat-key";
import { hashFields } from "../system/hash";
import { type Environment, executableCandidates, isExecutable } from "../system/process/environment";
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

export interface Installation {
  readonly language: Language;
  readonly executable: string;
  readonly version: string;
  readonly commit?: string;
  /** Where the compiler installs packages. */
  readonly libdir: string;
  /** Idris 2 only, like the rest. */
  readonly prefix?: string;
  readonly ttcVersion?: string;
  readonly prelude?: string;
  /** The compiler of that prefix, where `executable` is a wrapper that does not show what it runs. */
  readonly wrapped?: string;
  /** Every directory that it looks for packages in. */
  readonly packagePath: readonly string[];
  readonly dataPath: readonly string[];
  readonly libraryPath: readonly string[];
}

const format = 3;
/** The variables that can change the answer. */
const variables = [...installationVariables.idris1, ...installationVariables.idris2];
/** Put in `IDRIS2_DATA` to see whether a wrapper lets that variable through. */
const marker = "elba-probe";

/** Searches the PATH, and notes each place where the command's arrival would change the answer. */
export function locateCommand(command: string, { env, cwd, tracker }: ProbeContext): string | undefined {
  return executableCandidates(command, env, cwd).find((path) => tracker.observe(path) && isExecutable(path));
}

export async function probe(executable: string, surroundings: ProbeContext): Promise<Installation> {
  const { cache, tracker, env } = surroundings;
  const { files, opaque } = programFiles(executable, tracker);
  const key = hashFields(
    executable,
    files.map(statKeyOf),
    variables.map((name) => env[name]),
  );
  const memo = cache.path("meta", `compilers/${key}.json`);
  const known = opaque ? undefined : (readState(memo, format) as Installation | undefined);
  if (known !== undefined && isDirectory(known.prelude ?? known.libdir) && isExecutable(known.executable)) return known;
  const installation = await ask(executable, surroundings);
  if (!opaque) {
    writeCacheFile(memo, format, installation);
    return installation;
  }
  tracker.markUncacheable();
  const wrapped = installation.prefix === undefined ? undefined : join(installation.prefix, "bin", "idris2");
  return wrapped !== undefined && isExecutable(wrapped) ? { ...installation, wrapped } : installation;
}

async function ask(executable: string, surroundings: ProbeContext): Promise<Installation> {
  const { capture, describeExit } = await import("../system/process/process");
  const { cache, report, signal } = surroundings;
  const data = [marker, surroundings.env.IDRIS2_DATA ?? []].flat().join(process.platform === "win32" ? ";" : ":");
  const overridden = { IDRIS2_DATA: data, IDRIS2_PATH: undefined, IDRIS2_CG: undefined, IDRIS2_INC_CGS: undefined };
  const env = { ...surroundings.env, ...overridden };
  // Away from the project, where a `depends` directory could pose as the prelude.
  const cwd = isReadOnly(cache.directory) ? cache.directory : makeDirectory(cache.path("meta", "compilers"));
  const run = (option: string) => capture(executable, [option], { cwd, env, report, signal });
  const [version, paths] = await Promise.all([run("--version"), run("--paths")]);
  if (version.status !== 0) {
    throw new ElbaError(`the compiler \`${executable}\` ${describeExit(version)} when asked for its version`, {
      output: version.output,
      hints: [
        ...variableHints(surroundings.env, variables),
        "repair that installation, or name another with the `compiler` setting",
      ],
    });
  }

  const [, number = "0.0.0", commit] = /(\d+(?:\.\d+)+)(?:-(?:git:)?([\da-f]{6,}))?/.exec(version.stdout) ?? [];
  if (!version.stdout.includes("Idris 2")) {
    if (!/^\d+\.\d+/m.test(version.stdout)) {
      throw new ElbaError(`\`${executable}\` is no Idris compiler, to judge by its answer to \`--version\``, {
        output: version.output,
        hints: ["name the compiler with the `compiler` setting; `elba print-config` shows where that is set"],
      });
    }
    const libdir = resolve(cwd, (await run("--libdir")).stdout.trim());
    const blame = variableHints(surroundings.env, installationVariables.idris1);
    if (blame.length > 0 && !isDirectory(join(libdir, "prelude"))) {
      throw new ElbaError(`the compiler \`${executable}\` finds no prelude in \`${libdir}\``, { hints: blame });
    }
    const lists = { packagePath: [libdir], dataPath: [], libraryPath: [] };
    return { language: "idris1", executable, version: number, commit, libdir, ...lists };
  }

  const listed = (heading: string): string[] =>
    shownPaths(paths.stdout.split(/\r?\n/).find((line) => line.startsWith(`+ ${heading}`)) ?? "");
  const [prefix] = listed("Installation Prefix");
  if (prefix === undefined) {
    throw new ElbaError(`the compiler \`${executable}\` did not say where it is installed`, { output: paths.output });
  }
  if (!listed("Data Directories").includes(marker)) return askBehindWrapper(executable, prefix, surroundings);
  if (listed("Package Directories").length === 0) {
    const borrowed = await askWithStandardLibrary(executable, surroundings);
    if (borrowed !== undefined) return borrowed;
  }
  const libdir = resolve(surroundings.cwd, prefix, `idris2-${number}`);
  const directories = (heading: string): string[] =>
    listed(heading)
      .filter((directory) => directory !== marker && directory !== "" && resolve(cwd, directory) !== cwd)
      .map((directory) => resolve(surroundings.cwd, directory));
  const prelude = listed("Package Directories").find((directory) => /[\\/]prelude[^\\/]*$/.test(directory));
  if (prelude === undefined) {
    const set = surroundings.env.IDRIS2_PREFIX !== undefined;
    const hasColon = process.platform !== "win32" && prefix.includes(":");
    throw new ElbaError(`the compiler \`${executable}\` finds no prelude in \`${libdir}\``, {
      notes: hasColon ? ["that path has a colon, at which Idris 2 cuts a path short"] : [],
      hints: [set ? "`IDRIS2_PREFIX` points there: correct it or unset it" : "install Idris 2 with its libraries"],
    });
  }
  const formats = [...surroundings.tracker.list(prelude).keys()].filter((name) => /^\d+$/.test(name));
  return {
    language: "idris2",
    executable,
    version: number,
    commit,
    libdir,
    prefix: resolve(surroundings.cwd, prefix),
    prelude,
    ttcVersion: formats.length === 1 ? formats[0] : (await run("--ttc-version")).stdout.trim(),
    packagePath: [...new Set([...directories("Package Search Paths"), libdir])],
    dataPath: directories("Data Directories"),
    libraryPath: directories("CG Library Directories"),
  };
}

/** pack's wrapper replaces the search paths with its own, so elba runs the compiler that it stands in front of. */
function askBehindWrapper(wrapper: string, prefix: string, surroundings: ProbeContext): Promise<Installation> {
  const real = join(prefix, "bin", "idris2");
  if (real !== wrapper && isExecutable(real)) return ask(real, surroundings);
  throw new ElbaError(`\`${wrapper}\` is a wrapper that replaces the search paths that elba gives the compiler`, {
    hints: ["set `compiler` to the real `idris2`; with pack, `pack app-path idris2` prints it"],
  });
}

/** A custom backend is a compiler of its own that may not know where the standard library is. `idris2` does. */
async function askWithStandardLibrary(executable: string, surroundings: ProbeContext) {
  const standard = locateCommand("idris2", surroundings);
  if (standard === undefined || standard === executable || surroundings.env.IDRIS2_PREFIX !== undefined) return;
  const { prefix } = await probe(standard, surroundings);
  return ask(executable, { ...surroundings, env: { ...surroundings.env, IDRIS2_PREFIX: prefix ?? "" } });
}

/** The paths in a line of `--paths`. Some lists are bare; the others are quoted, with decimal escapes beyond ASCII. */
function shownPaths(line: string): string[] {
  const bare = /:: \[([^"].*)\]$/.exec(line)?.[1];
  if (bare !== undefined) return bare.split(", ");
  return [...line.matchAll(/"((?:[^"\\]|\\.)*)"/g)].map(([, text = ""]) =>
    text.replace(/\\(\d+|.)/g, (_, escape: string) => {
      if (/^\d/.test(escape)) return String.fromCodePoint(Number(escape));
      return escape === "&" ? "" : escape;
    }),
  );
}
