/**
 * The variables that steer a compiler. Some have names that other tools use too, and some outlive the installation that
 * they were set for. One that cannot be meant for the compiler is dropped, and the others are named when it fails.
 */
import { join } from "node:path";
import type { Language } from "../core/language";
import { isDirectory } from "../system/fs/files";
import type { Environment } from "../system/process/environment";

/** Those that decide whether a compiler starts and finds its libraries, with those of the runtimes that it runs on. */
export const installationVariables = {
  idris1: ["IDRIS_LIBRARY_PATH", "TARGET", "idris_datadir", "GHCRTS"],
  idris2: ["IDRIS2_PREFIX", "IDRIS2_PACKAGE_PATH", "IDRIS2_DATA", "IDRIS2_LIBS", "SCHEMEHEAPDIRS"],
} satisfies Record<Language, string[]>;

const refcVariables = ["CC", "CFLAGS", "CPPFLAGS", "LDFLAGS", "LDLIBS"].flatMap((name) => [`IDRIS2_${name}`, name]);
const chezVariables = ["CHEZ", "SCHEMEHEAPDIRS", "CHEZSCHEMELIBDIRS", "CHEZSCHEMELIBEXTS"];
const backendVariables: Record<Language, ReadonlyMap<string, readonly string[]>> = {
  idris1: new Map([["c", ["IDRIS_CC", "CC", "IDRIS_CFLAGS", "CFLAGS"]]]),
  idris2: new Map([
    ["chez", chezVariables],
    ["chez-sep", chezVariables],
    ["racket", ["RACKET", "RACKET_RACO"]],
    ["gambit", ["GAMBIT_GSI", "GAMBIT_GSC", "GAMBIT_GSC_BACKEND"]],
    ["refc", refcVariables],
  ]),
};

/** The compilers take an empty value for the name of a program or a directory, where users mean "not set". */
const neverEmpty = [
  ...["IDRIS_LIBRARY_PATH", "TARGET", "idris_datadir", "IDRIS_CC", "CC", "IDRIS2_PREFIX", "IDRIS2_CC"],
  ...["CHEZ", "SCHEMEHEAPDIRS", "NODE", "RACKET", "RACKET_RACO", "GAMBIT_GSI", "GAMBIT_GSC", "GAMBIT_GSC_BACKEND"],
];

/** The environment in which elba runs a compiler. Hooks, scripts and programs keep the user's own. */
export function withoutStrayVariables(env: Environment): Environment {
  const strays = neverEmpty.filter((name) => env[name] === "");
  // Idris 1 takes `TARGET` for the directory of its installation, but makefiles and CI jobs set it to all sorts.
  const isInstallation = (path: string): boolean => ["libs", "rts"].every((name) => isDirectory(join(path, name)));
  if (env.TARGET !== undefined && !isInstallation(env.TARGET)) strays.push("TARGET");
  return Object.fromEntries(Object.entries(env).filter(([name]) => !strays.includes(name)));
}

export function linkVariables(language: Language, backend: string): string[] {
  const shared = language === "idris1" ? ["TARGET", "idris_datadir"] : ["IDRIS2_DATA", "IDRIS2_LIBS"];
  return [...(backendVariables[language].get(backend) ?? []), ...shared];
}

/** A hint that names those of the variables that are set, if any is. Values are left out, since one may be secret. */
export function variableHints(env: Environment, names: readonly string[]): string[] {
  const set = names.filter((name) => env[name] !== undefined).map((name) => `\`${name}\``);
  if (set.length === 0) return [];
  const pronoun = set.length === 1 ? "it" : "them";
  return [`the environment sets ${set.join(", ")}, which the compiler reads: correct or unset ${pronoun}`];
}
