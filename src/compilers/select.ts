/** Chooses the compiler for a package. */
import type { Settings } from "../config/model";
import { ElbaError } from "../core/errors";
import { formatLanguage, type Language } from "../core/language";
import type { Package } from "../manifest/package";
import type { Compiler } from "./compiler";
import { Idris1 } from "./idris1/idris1";
import { Idris2 } from "./idris2/idris2";
import { locateCommand, probe, type ProbeContext } from "./probe";
import { withoutStrayVariables } from "./variables";

type CompilerSettings = Pick<Settings, "compiler" | "compilers">;

const commands = { idris1: "idris", idris2: "idris2" };
const downloads = "https://www.idris-lang.org/pages/download.html";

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
  const names = candidates.map((candidate) => `\`${commands[candidate]}\``).join(" or ");
  throw new ElbaError(`this package needs ${what}, and there is no ${names} on the PATH`, {
    hints: [
      `install it from ${downloads}`,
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
  const named = settings.compilers[language];
  if (named !== undefined) {
    const compiler = await openConfigured(named, context);
    if (compiler.language === language) return compiler;
    throw new ElbaError(`\`compilers.${language}\` is \`${named}\`, which is ${formatLanguage(compiler.language)}`, {
      hints: ["`elba print-config` shows where that is set"],
    });
  }
  if (settings.compiler !== undefined) {
    const compiler = await openConfigured(settings.compiler, context);
    if (compiler.language === language) return compiler;
  }
  // Some installations call Idris 2 `idris`.
  for (const command of new Set([commands[language], commands.idris1])) {
    const executable = locateCommand(command, context);
    const compiler = executable === undefined ? undefined : await open(executable, context);
    if (compiler?.language === language) return compiler;
  }
  return undefined;
}

function openConfigured(command: string, context: ProbeContext): Promise<Compiler> {
  const executable = locateCommand(command, context);
  if (executable !== undefined) return open(executable, context);
  throw new ElbaError(`the compiler \`${command}\` was not found`, {
    hints: ["`elba print-config` shows where it is set; it has to be one executable, with no options"],
  });
}

async function open(executable: string, given: ProbeContext): Promise<Compiler> {
  const context = { ...given, env: withoutStrayVariables(given.env) };
  const installation = await probe(executable, context);
  return installation.language === "idris1" ? new Idris1(installation, context) : new Idris2(installation, context);
}
