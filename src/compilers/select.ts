/** Chooses the compiler for a package. */
import type { Settings } from "../config/model";
import { ElbaError } from "../core/errors";
import { formatLanguage, type Language } from "../core/language";
import type { Package } from "../manifest/package";
import type { Compiler } from "./compiler";
import { waysToGetIdris } from "./getting-idris";
import { Idris1 } from "./idris1/idris1";
import { Idris2 } from "./idris2/idris2";
import { locateCommand, probe, type ProbeContext } from "./probe";
import { withoutStrayVariables } from "./variables";

type CompilerSettings = Pick<Settings, "compiler" | "compilers">;

export const compilerCommands = { idris1: "idris", idris2: "idris2" };

/** Thrown if no setting names a compiler and the PATH has none. */
export class NoCompilerError extends ElbaError {}

/**
 * Returns a compiler for the package's language. If the package names none, this returns the compiler of the `compiler`
 * setting, or else one that is installed: preferably Idris 2 for an `.ipkg`, and Idris 1 for an `elba.toml`.
 */
export async function selectCompiler(
  wanted: Pick<Package, "language" | "format">,
  settings: CompilerSettings,
  context: ProbeContext,
): Promise<Compiler> {
  const { language } = wanted;
  if (language === undefined && settings.compiler !== undefined) return openConfigured(settings.compiler, context);
  const order: Language[] = wanted.format === "ipkg" ? ["idris2", "idris1"] : ["idris1", "idris2"];
  const candidates = language === undefined ? order : [language];
  for (const candidate of candidates) {
    const compiler = await findCompiler(candidate, settings, context);
    if (compiler !== undefined) return compiler;
  }
  const what = language === undefined ? "an Idris compiler" : formatLanguage(language);
  const names = candidates.map((candidate) => `\`${compilerCommands[candidate]}\``).join(" or ");
  throw new NoCompilerError(`this package needs ${what}, and there is no ${names} on the PATH`, {
    hints: [
      ...waysToGetIdris(language ?? "idris2"),
      `or give its path as \`compilers.${language ?? "idris2"}\` in \`.elba/config\``,
    ],
  });
}

/** Returns the compiler for a language, or undefined if none is configured or installed. */
export async function findCompiler(
  language: Language,
  settings: CompilerSettings,
  context: ProbeContext,
): Promise<Compiler | undefined> {
  const configured = await findConfigured(language, settings, context);
  if (configured !== undefined) return configured;
  // Some installations call Idris 2 `idris`.
  for (const command of new Set([compilerCommands[language], compilerCommands.idris1])) {
    const executable = locateCommand(command, context);
    const compiler = executable === undefined ? undefined : await openCompiler(executable, context);
    if (compiler?.language === language) return compiler;
  }
  return undefined;
}

/** Returns the compiler that the settings name for a language, if they name one. */
export async function findConfigured(
  language: Language,
  settings: CompilerSettings,
  context: ProbeContext,
): Promise<Compiler | undefined> {
  const named = settings.compilers[language];
  if (named !== undefined) {
    const compiler = await openConfigured(named, context);
    if (compiler.language === language) return compiler;
    throw new ElbaError(`\`compilers.${language}\` is \`${named}\`, which is ${formatLanguage(compiler.language)}`, {
      hints: ["`elba print-config` shows where that is set"],
    });
  }
  const compiler = settings.compiler === undefined ? undefined : await openConfigured(settings.compiler, context);
  return compiler?.language === language ? compiler : undefined;
}

function openConfigured(command: string, context: ProbeContext): Promise<Compiler> {
  const executable = locateCommand(command, context);
  if (executable !== undefined) return openCompiler(executable, context);
  throw new ElbaError(`the compiler \`${command}\` was not found`, {
    hints: ["`elba print-config` shows where it is set; it has to be one executable, with no options"],
  });
}

export async function openCompiler(executable: string, given: ProbeContext): Promise<Compiler> {
  const context = { ...given, env: withoutStrayVariables(given.env) };
  const installation = await probe(executable, context);
  return installation.language === "idris1" ? new Idris1(installation, context) : new Idris2(installation, context);
}
