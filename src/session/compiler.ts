/** Finds the compiler for a package, using the session's settings and environment. */
import type { Compiler } from "../compilers/compiler";
import { locateCommand, type ProbeContext } from "../compilers/probe";
import { selectCompiler } from "../compilers/select";
import type { Language } from "../core/language";
import type { Package } from "../manifest/package";
import { isInside } from "../system/fs/files";
import { InputTracker } from "../system/fs/input-tracker";
import { checkpoint } from "../system/process/interrupts";
import { openCache } from "./cache-lock";
import type { Session } from "./session";

export function probeContextOf(session: Session, tracker = new InputTracker()): ProbeContext {
  const { cwd, env, report, signal } = session;
  return { cache: openCache(session), tracker, cwd, env, report, signal };
}

/** Returns the compiler that the settings, or else the command `idris2` or `idris`, mean in the package's directory. */
export async function compilerFor(
  session: Session,
  wanted: Pick<Package, "language" | "format"> & { readonly root?: string },
  tracker?: InputTracker,
): Promise<Compiler> {
  await checkpoint(session.signal);
  const context = probeContextOf(session, tracker);
  // The files of a fetched package must not choose the compiler, so the user's own directory decides for it.
  const isFetched = wanted.root !== undefined && isInside(context.cache.directory, wanted.root);
  const projectDirectory = isFetched ? undefined : wanted.root;
  return selectCompiler(wanted, session.settings, { ...context, projectDirectory });
}

/**
 * Returns the language for a new package. The `compiler` setting decides if it is set. Otherwise the language is Idris
 * 2, unless only Idris 1 is installed.
 */
export async function defaultLanguage(session: Session): Promise<Language> {
  const { compiler, compilers } = session.settings;
  const isInstalled = (command: string): boolean => locateCommand(command, probeContextOf(session)) !== undefined;
  const hasOnlyIdris1 = !isInstalled(compilers.idris2 ?? "idris2") && isInstalled(compilers.idris1 ?? "idris");
  if (compiler === undefined && !hasOnlyIdris1) return "idris2";
  return (await compilerFor(session, { format: "elba" })).language;
}
