/**
 * Finds out what a compiler is and where its libraries are. A compiler is slow to start, so the answer is cached by the
 * files and variables that decide it. `ask.ts` runs the compiler when the cache has no answer.
 */
import { join } from "node:path";
import type { Cache } from "../cache/cache";
import type { Report } from "../core/events";
import type { Language } from "../core/language";
import { isDirectory, readState, writeCacheFile } from "../system/fs/files";
import type { InputTracker } from "../system/fs/input-tracker";
import { statKeyOf } from "../system/fs/stat-key";
import { type Field, hashFields } from "../system/hash";
import { type Environment, executableAt, executableCandidates, isExecutable } from "../system/process/environment";
import type { Standby } from "./idris2/chez/standby";
import { isPackWrapper, packChoiceInputs, packLibraryDirectories } from "./pack-wrapper";
import { programFiles, readScript } from "./program-files";
import type { MovedCompiler } from "./toolchain/record";
import { installationVariables } from "./variable-names";
import { maySetVariables, type WrapperVariables } from "./wrapper-variables";

export interface ProbeContext {
  readonly cache: Cache;
  readonly tracker: InputTracker;
  readonly cwd: string;
  /** A wrapper may choose a compiler by the directory in which it runs. That is this one, or else `cwd`. */
  readonly projectDirectory?: string;
  readonly env: Environment;
  readonly report: Report;
  readonly signal: AbortSignal;
  readonly standby?: Standby;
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
  /** The wrapper that the user calls, if elba bypasses it and runs `executable` directly. */
  readonly bypassed?: string;
  readonly wrapperVariables?: WrapperVariables;
  /** Whether pack built this compiler, and so builds its libraries on demand. */
  readonly isFromPack?: boolean;
  /** This is set if the compiler came from an archive of `elba toolchain export`. */
  readonly toolchain?: MovedCompiler;
  /** Every directory in which the compiler looks for packages. */
  readonly packagePath: readonly string[];
  readonly dataPath: readonly string[];
  readonly libraryPath: readonly string[];
}

/** What the files of a compiler's command reveal without running it. */
export interface CompilerCommand {
  readonly executable: string;
  readonly files: readonly string[];
  /** The files of a `fixed` command identify its compiler. The other two kinds choose one each time that they run. */
  readonly kind: "fixed" | "pack" | "opaque";
  readonly maySetVariables: boolean;
}

interface CachedAnswer {
  readonly installation: Installation;
  /** The answer also depends on these paths, which were known only once it was given. Each comes with its stat key. */
  readonly inputs: readonly (readonly [path: string, statKey: string])[];
}

const format = 4;

/**
 * Searches the PATH. Each path that is tried is tracked, since a command that appears there would change the result.
 */
export function locateCommand(command: string, { env, cwd, tracker }: ProbeContext): string | undefined {
  return executableCandidates(command, env, cwd).find((path) => tracker.observe(path) && isExecutable(path));
}

/** Describes the installation of a compiler, from the cache if neither its files nor its variables have changed. */
export async function probe(executable: string, context: ProbeContext): Promise<Installation> {
  const { cache, tracker } = context;
  const command = inspectCommand(executable, tracker);
  if (command.kind === "opaque") return probeOpaque(command, context);

  const cacheFile = cache.path("meta", `compilers/${cacheKey(command, context)}.json`);
  const known = readState(cacheFile, format) as CachedAnswer | undefined;
  if (known !== undefined && isCurrent(known, tracker)) return known.installation;
  const { ask } = await import("./ask");
  const installation = await ask(command, context);
  const paths = laterInputs(installation, tracker);
  for (const path of paths) tracker.observe(path);
  const answer: CachedAnswer = { installation, inputs: paths.map((path) => [path, statKeyOf(path)]) };
  writeCacheFile(cacheFile, format, answer);
  return installation;
}

function inspectCommand(executable: string, tracker: InputTracker): CompilerCommand {
  const { files, opaque } = programFiles(executable, tracker);
  const kind = opaque ? "opaque" : "fixed";
  // The user's own script may lead to pack's.
  const leadsToPack = opaque && files.filter(isExecutable).some((file) => isPackWrapper(readScript(file) ?? ""));
  return { executable, files, kind: leadsToPack ? "pack" : kind, maySetVariables: maySetVariables(files) };
}

/** An opaque wrapper may run another compiler next time, so its answer is never cached. */
async function probeOpaque(command: CompilerCommand, context: ProbeContext): Promise<Installation> {
  const { ask } = await import("./ask");
  const installation = await ask(command, context);
  context.tracker.markUncacheable();
  const wrapped =
    installation.prefix === undefined ? undefined : executableAt(join(installation.prefix, "bin", "idris2"));
  return wrapped === undefined ? installation : { ...installation, wrapped };
}

function cacheKey(command: CompilerCommand, context: ProbeContext): string {
  const { env, tracker } = context;
  const names = [...installationVariables.idris1, ...installationVariables.idris2];
  if (command.maySetVariables) names.push("CHEZ", "PATH");
  const fields: Field[] = [command.executable, names.map((name) => env[name])];
  if (command.kind === "fixed") return hashFields(fields, command.files.map(statKeyOf));
  // pack writes its wrapper again in every build, so a script counts by its text.
  const identify = (file: string): string => (isExecutable(file) ? readScript(file) : undefined) ?? statKeyOf(file);
  const choice = packChoiceInputs(context.projectDirectory ?? context.cwd, env, tracker);
  return hashFields(fields, command.files.map(identify), choice);
}

function laterInputs({ bypassed, executable, prefix }: Installation, tracker: InputTracker): string[] {
  if (bypassed === undefined || prefix === undefined) return [];
  return [...programFiles(executable, tracker).files, ...packLibraryDirectories(prefix)];
}

function isCurrent({ installation, inputs }: CachedAnswer, tracker: InputTracker): boolean {
  for (const [path] of inputs) tracker.observe(path);
  return (
    inputs.every(([path, statKey]) => statKeyOf(path) === statKey) &&
    isDirectory(installation.prelude ?? installation.libdir) &&
    isExecutable(installation.executable)
  );
}
