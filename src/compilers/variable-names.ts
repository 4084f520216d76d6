/**
 * Lists the environment variables that affect a compiler. The keys of a probe, of a link and of a stamp are all made
 * from these lists, so none can miss a name. A build with nothing to do loads this file, so it imports no code.
 */
import type { Language } from "../core/language";

/** The variables, of a compiler or of its runtime, that decide whether it starts and finds its libraries. */
export const installationVariables = {
  idris1: ["IDRIS_LIBRARY_PATH", "TARGET", "idris_datadir", "GHCRTS"],
  idris2: ["IDRIS2_PREFIX", "IDRIS2_PACKAGE_PATH", "IDRIS2_DATA", "IDRIS2_LIBS", "SCHEMEHEAPDIRS"],
} satisfies Record<Language, string[]>;

const refcVariables = ["CC", "CFLAGS", "CPPFLAGS", "LDFLAGS", "LDLIBS"].flatMap((name) => [`IDRIS2_${name}`, name]);
const chezVariables = ["CHEZ", "SCHEMEHEAPDIRS", "CHEZSCHEMELIBDIRS", "CHEZSCHEMELIBEXTS"];
const variablesByBackend: Record<Language, ReadonlyMap<string, readonly string[]>> = {
  idris1: new Map([["c", ["IDRIS_CC", "CC", "IDRIS_CFLAGS", "CFLAGS"]]]),
  idris2: new Map([
    ["chez", chezVariables],
    ["chez-sep", chezVariables],
    ["racket", ["RACKET", "RACKET_RACO"]],
    ["gambit", ["GAMBIT_GSI", "GAMBIT_GSC", "GAMBIT_GSC_BACKEND"]],
    ["refc", refcVariables],
  ]),
};

/** Returns the names of the variables that choose or steer the tools of a backend. */
export function backendVariables(language: Language, backend: string): readonly string[] {
  return variablesByBackend[language].get(backend) ?? [];
}

/** Matches the families of names that the compilers, pack and the system's loader read, and those that find them. */
const generalVariable = /^(IDRIS|PACK_|XDG_(CONFIG|STATE)_HOME|GAMBIT|RACKET|LD_|DYLD_)|^(PATH|Path|PATHEXT|HOME)$/;

const listedVariables = new Set([
  ...Object.values(installationVariables).flat(),
  ...Object.values(variablesByBackend).flatMap((backends) => [...backends.values()].flat()),
]);

/** Tells whether a variable may change which compiler runs, or what it makes. */
export function affectsCompiler(name: string): boolean {
  return listedVariables.has(name) || generalVariable.test(name);
}
