/** Finds the compiler for a package, using the session's settings and environment. */
import type { Compiler } from "../compilers/compiler";
import { locateCommand, type ProbeContext } from "../compilers/probe";
import { ToolchainStore } from "../compilers/toolchain/store";
import { verbs } from "../core/events";
import type { Language } from "../core/language";
import { describeRelease } from "../indices/collection-choice";
import { InputTracker } from "../system/fs/input-tracker";
import { checkpoint } from "../system/process/interrupts";
import { openCache } from "./cache-lock";
import { reportOnce } from "./report-once";
import type { ProjectOptions, Session } from "./session";
import { chooseCompiler, type WantedCompiler } from "./toolchain/choice";

export function probeContextOf(session: Session, tracker = new InputTracker()): ProbeContext {
  const { cwd, env, report, signal } = session;
  return { cache: openCache(session), tracker, cwd, env, report, signal };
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
  const choice = await chooseCompiler(session, wanted, { context: probeContextOf(session, tracker), offline });
  const compiler = await choice.open();
  if (choice.origin !== "setting" && choice.origin !== "path") {
    const subject = `${describeRelease(compiler, compiler.language)}, since ${choice.reason}`;
    reportOnce(session, { type: "status", verb: verbs.using, subject });
  }
  return compiler;
}

/**
 * Returns the language for a new package. The `compiler` setting decides if it is set. Otherwise the language is Idris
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
