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

type Choices = Pick<Settings, "compiler" | "compilers">;

const commands = { idris1: "idris", idris2: "idris2" };
const downloads = "https://www.idris-lang.org/pages/download.html";

/** `wanted.language` decides. Without it the `compiler` setting does, and then what is installed. */
export async function selectCompiler(
  wanted: Pick<Package, "language" | "format">,
  choices: Choices,
  surroundings: ProbeContext,
): Promise<Compiler> {
  const { language } = wanted;
  if (language === undefined && choices.compiler !== undefined) return configured(choices.compiler, surroundings);
  const order: Language[] = wanted.format === "ipkg" ? ["idris2", "idris1"] : ["idris1", "idris2"];
  const candidates = language === undefined ? order : [language];
  for (const candidate of candidates) {
    const compiler = await findCompiler(candidate, choices, surroundings);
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

/** The compiler for a language, if one is configured or installed. */
export async function findCompiler(
  language: Language,
  choices: Choices,
  surroundings: ProbeContext,
): Promise<Compiler | undefined> {
  const named = choices.compilers[language];
  if (named !== undefined) {
    const compiler = await configured(named, surroundings);
    if (compiler.language === language) return compiler;
    throw new ElbaError(`\`compilers.${language}\` is \`${named}\`, which is ${formatLanguage(compiler.language)}`, {
      hints: ["`elba print-config` shows where that is set"],
    });
  }
  if (choices.compiler !== undefined) {
    const compiler = await configured(choices.compiler, surroundings);
    if (compiler.language === language) return compiler;
  }
  // Some installations call Idris 2 `idris`.
  for (const command of new Set([commands[language], commands.idris1])) {
    const executable = locateCommand(command, surroundings);
    const compiler = executable === undefined ? undefined : await open(executable, surroundings);
    if (compiler?.language === language) return compiler;
  }
  return undefined;
}

function configured(command: string, surroundings: ProbeContext): Promise<Compiler> {
  const executable = locateCommand(command, surroundings);
  if (executable !== undefined) return open(executable, surroundings);
  throw new ElbaError(`the compiler \`${command}\` was not found`, {
    hints: ["`elba print-config` shows where it is set; it has to be one executable, with no options"],
  });
}

async function open(executable: string, given: ProbeContext): Promise<Compiler> {
  const surroundings = { ...given, env: withoutStrayVariables(given.env) };
  const installation = await probe(executable, surroundings);
  const Kind = installation.language === "idris1" ? Idris1 : Idris2;
  return new Kind(installation, surroundings);
}
