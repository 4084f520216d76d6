import { Cache } from "../cache/cache";
import type { Compiler } from "../compilers/compiler";
import { locateCommand, type ProbeContext } from "../compilers/probe";
import { selectCompiler } from "../compilers/select";
import type { Language } from "../core/language";
import type { Package } from "../manifest/package";
import { InputTracker } from "../system/fs/input-tracker";
import { checkpoint } from "../system/process/interrupts";
import type { Session } from "./session";

export function probeContextOf(session: Session, tracker = new InputTracker()): ProbeContext {
  const { cwd, env, report, signal, settings } = session;
  return { cache: new Cache(settings.directories.cache), tracker, cwd, env, report, signal };
}

export async function compilerFor(
  session: Session,
  wanted: Pick<Package, "language" | "format">,
  tracker?: InputTracker,
): Promise<Compiler> {
  await checkpoint(session.signal);
  return selectCompiler(wanted, session.settings, probeContextOf(session, tracker));
}

/** The language of a new package: that of the `compiler` setting, else Idris 2 unless only Idris 1 is installed. */
export async function defaultLanguage(session: Session): Promise<Language> {
  const { compiler, compilers } = session.settings;
  const installed = (command: string): boolean => locateCommand(command, probeContextOf(session)) !== undefined;
  const onlyIdris = !installed(compilers.idris2 ?? "idris2") && installed(compilers.idris1 ?? "idris");
  if (compiler === undefined && !onlyIdris) return "idris2";
  return (await compilerFor(session, { format: "elba" })).language;
}
