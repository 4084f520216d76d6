/**
 * Prepares a compiler's environment. Other tools use some of the names in `variable-names.ts`, and a variable may be
 * left over from an older installation. elba drops a variable that cannot be meant for the compiler, and names the
 * others in a hint when the compiler fails.
 */
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { Language } from "../core/language";
import { isDirectory } from "../system/fs/files";
import { namesIn } from "../system/fs/stale-temporaries";
import { type Environment, splitPathList } from "../system/process/environment";
import { backendVariables } from "./variable-names";

/** Users who leave one of these empty mean "not set", but the compiler would take it as a program or a directory. */
const neverEmpty = [
  "IDRIS_LIBRARY_PATH",
  "TARGET",
  "idris_datadir",
  "IDRIS_CC",
  "CC",
  "IDRIS2_PREFIX",
  "IDRIS2_CC",
  "CHEZ",
  "SCHEMEHEAPDIRS",
  "NODE",
  "RACKET",
  "RACKET_RACO",
  "GAMBIT_GSI",
  "GAMBIT_GSC",
  "GAMBIT_GSC_BACKEND",
];

/** Returns the environment in which elba runs a compiler. Hooks, scripts and programs keep the user's own. */
export function withoutStrayVariables(env: Environment): Environment {
  const dropped = neverEmpty.filter((name) => env[name] === "");
  // Idris 1 takes `TARGET` for the directory of its installation, but makefiles and CI jobs also use that name.
  const isInstallation = (path: string): boolean => ["libs", "rts"].every((name) => isDirectory(join(path, name)));
  if (env.TARGET !== undefined && !isInstallation(env.TARGET)) dropped.push("TARGET");
  return Object.fromEntries(Object.entries(env).filter(([name]) => !dropped.includes(name)));
}

/**
 * Returns the environment for a compiler that elba has picked in place of the user's own. The variables that lead to
 * the user's installation, as those of `elba env` do, would mix the files of two compilers.
 */
export function withoutOtherInstallation(env: Environment): Environment {
  const without = (name: string, isInstallation: (directory: string) => boolean): string | undefined =>
    splitPathList(env[name])
      .filter((directory) => !isInstallation(directory))
      .join(delimiter) || undefined;
  return {
    ...env,
    IDRIS2_PREFIX: undefined,
    IDRIS2_PACKAGE_PATH: without("IDRIS2_PACKAGE_PATH", (path) =>
      namesIn(path).some((name) => /^prelude-\d/.test(name)),
    ),
    IDRIS2_DATA: without("IDRIS2_DATA", (path) => existsSync(join(path, "chez", "support.ss"))),
    IDRIS2_LIBS: without("IDRIS2_LIBS", (path) => namesIn(path).some((name) => name.startsWith("libidris2_support."))),
  };
}

/** Returns the names of the variables that affect a link with this backend. */
export function linkVariables(language: Language, backend: string): string[] {
  const forEveryBackend = language === "idris1" ? ["TARGET", "idris_datadir"] : ["IDRIS2_DATA", "IDRIS2_LIBS"];
  return [...backendVariables(language, backend), ...forEveryBackend];
}

/** Returns a hint that lists which of the variables are set, if any are. It shows no value, since one may be secret. */
export function variableHints(env: Environment, names: readonly string[]): string[] {
  const set = names.filter((name) => env[name] !== undefined).map((name) => `\`${name}\``);
  if (set.length === 0) return [];
  const pronoun = set.length === 1 ? "it" : "them";
  return [`the environment sets ${set.join(", ")}, which the compiler reads: correct or unset ${pronoun}`];
}
