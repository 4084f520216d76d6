/**
 * Finds the variables that a wrapper sets for Idris 2. Nix's wrapper names a Chez that is not on the PATH, and pack's
 * may make Racket the default backend. A wrapper can be any program, so the compiler behind it is asked for the values.
 */
import { readFileSync } from "node:fs";
import { tryStat } from "../system/fs/stat-key";
import type { Environment } from "../system/process/environment";

const names = ["CHEZ", "IDRIS2_CG", "PATH"] as const;

export type WrapperVariables = Partial<Record<(typeof names)[number], string>>;

/** A compiled wrapper is far smaller than this, and a compiler is far larger. */
const largestWrapper = 256 * 1024;
const mention = /\b(CHEZ|IDRIS2_CG)\b|\bPATH[=\0]/;

const echoes = names.map((name) => `echo elba-${name}=$${name}`);
/** These arguments make the compiler print the variables, through the `:sh` command of its REPL. */
export const variablesQuestion = ["--no-prelude", "--client", `:sh "set -f; IFS=; ${echoes.join("; ")}"`];

/** Tells whether any of a command's files mentions one of the variables. If none does, nobody needs to ask. */
export function maySetVariables(files: readonly string[]): boolean {
  const isSmall = (file: string): boolean => {
    const stats = tryStat(file);
    return stats?.isFile() === true && stats.size <= largestWrapper;
  };
  return (
    process.platform !== "win32" && files.filter(isSmall).some((file) => mention.test(readFileSync(file, "latin1")))
  );
}

/** Returns the variables of the compiler's answer whose values differ from those in `given`, which the wrapper got. */
export function parseVariables(output: string, given: Environment): WrapperVariables {
  const variables: WrapperVariables = {};
  for (const name of names) {
    const value = new RegExp(`^elba-${name}=(.+)$`, "m").exec(output)?.[1];
    if (value !== undefined && value !== given[name]) variables[name] = value;
  }
  return variables;
}
