/** Finds the compiler for a package, using the session's settings and environment. */
import { realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Compiler } from "../compilers/compiler";
import { locateCommand, type ProbeContext } from "../compilers/probe";
import { ToolchainStore } from "../compilers/toolchain/store";
import { ElbaError } from "../core/errors";
import { verbs } from "../core/events";
import { formatLanguage, type Language } from "../core/language";
import { describeRelease } from "../indices/collection-choice";
import { InputTracker } from "../system/fs/input-tracker";
import { hashFields } from "../system/hash";
import type { Environment } from "../system/process/environment";
import { checkpoint } from "../system/process/interrupts";
import { openCache } from "./cache-lock";
import { reportOnce } from "./report-once";
import type { ProjectOptions, Session } from "./session";
import { chooseCompiler, type WantedCompiler } from "./toolchain/choice";

export function probeContextOf(session: Session, tracker = new InputTracker()): ProbeContext {
  const { cwd, env, report, signal, standby } = session;
  return { cache: openCache(session), tracker, cwd, env, report, signal, standby };
}

/**
 * Returns the compiler for a package, as `toolchain/choice.ts` chooses it. Only a caller that gives `network` lets the
 * choice download anything.
 */
export async function compilerFor(
  session: Session,
  wanted: WantedCompiler,
  tracker?: InputTracker,
  network?: Pick<ProjectOptions, "offline">,
): Promise<Compiler> {
  await checkpoint(session.signal);
  const offline = network === undefined || network.offline === true;
  const context = probeContextOf(session, tracker);
  const choice = await chooseCompiler(session, wanted, { context, offline });
  const compiler = await choice.open();
  if (choice.origin !== "setting" && choice.origin !== "path") {
    const subject = `${describeRelease(compiler, compiler.language)}, since ${choice.reason}`;
    reportOnce(session, { type: "status", verb: verbs.using, subject });
  } else {
    await checkIfStored(session, compiler, context);
  }
  return compiler;
}

/** Returns the variables that offer a compiler with only its built-in libraries, and the directory that they name. */
export function builtinVariables(
  { settings }: Session,
  compiler: Compiler,
): { directory: string; variables: Environment } {
  const directory = join(settings.directories.cache, "meta", "views", hashFields(compiler.executable));
  return { directory, variables: compiler.variables({ directory, libraries: [], installedLibraries: [] }) };
}

/** A setting or the PATH may lead to one of elba's toolchains, which is then checked as if elba had chosen it. */
async function checkIfStored({ settings }: Session, { executable }: Compiler, context: ProbeContext): Promise<void> {
  const real = realpathSync(executable);
  if (basename(dirname(dirname(dirname(real)))) !== "toolchains") return;
  const stored = new ToolchainStore(settings.directories.data, context.tracker).list();
  const toolchain = stored.find((candidate) => realpathSync(candidate.executable) === real);
  if (toolchain !== undefined) (await import("../compilers/toolchain/damage")).warnOfDamage(toolchain, context);
}

/**
 * Returns the language for code that names none. The `compiler` setting decides if it is set. Otherwise it is Idris
 * 2, unless only Idris 1 is installed.
 */
export async function defaultLanguage(session: Session): Promise<Language> {
  const { compiler, compilers, toolchain, directories } = session.settings;
  const isInstalled = (command: string): boolean => locateCommand(command, probeContextOf(session)) !== undefined;
  const hasToolchain = (): boolean => toolchain !== undefined || new ToolchainStore(directories.data).list().length > 0;
  const hasOnlyIdris1 =
    !isInstalled(compilers.idris2 ?? "idris2") && isInstalled(compilers.idris1 ?? "idris") && !hasToolchain();
  if (compiler === undefined && !hasOnlyIdris1) return "idris2";
  return (await compilerFor(session, { format: "elba" })).language;
}

/** A package can be made before its compiler is installed. The language is then guessed from the compiler's name. */
export async function languageOfNewPackage(session: Session): Promise<Language> {
  try {
    return await defaultLanguage(session);
  } catch (error) {
    if (session.signal.aborted || !(error instanceof ElbaError)) throw error;
    const guess = /^idris1?(\.\w+)?$/i.test(basename(session.settings.compiler ?? "idris")) ? "idris1" : "idris2";
    const message = `${error.message}, so elba assumes ${formatLanguage(guess)}`;
    session.report({
      type: "warning",
      message,
      hints: ["`language` in `elba.toml` says which Idris a package is for"],
    });
    return guess;
  }
}
