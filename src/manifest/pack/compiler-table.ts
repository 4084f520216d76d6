/** Reads the `[idris2]` table of `pack.toml`, which says how pack runs the compiler. */
import type { Report } from "../../core/events";
import type { TomlNode } from "../../system/toml/toml";
import { parseWord } from "../rules";

export interface CompilerTable {
  /** The backend that `codegen` names. */
  readonly codegen?: string;
  /** The `extra-args` of all files, which pack passes when it compiles any package. */
  readonly extraArgs?: readonly string[];
}

const compilerHint = "elba runs the `idris2` on the PATH, which follows this key only if it is pack's wrapper";

/** These keys change what pack builds, and elba cannot honour them. Each has a hint. */
const unsupportedKeys = {
  url: compilerHint,
  commit: compilerHint,
  scheme: "unless `idris2` is pack's wrapper, name Chez Scheme in the variable `CHEZ`",
};

/** Combines the tables of several files, given the nearest first. */
export function readCompilerTables(tables: readonly TomlNode[]): CompilerTable {
  const codegen = tables.map((table) => table.get("codegen")).find((value) => value !== undefined);
  return {
    codegen: codegen?.parse((text) => parseWord(text, "a backend")),
    extraArgs: tables.toReversed().flatMap((table) => readArguments(table.get("extra-args"))),
  };
}

export function warnOfUnsupportedKeys(table: TomlNode, report: Report): void {
  for (const [key, hint] of Object.entries(unsupportedKeys)) {
    const place = table.get(key)?.keyPlace;
    if (place === undefined) continue;
    report({ type: "warning", message: `elba does not honour \`idris2.${key}\``, place, hints: [hint] });
  }
  const extraArgs = table.get("extra-args");
  if (extraArgs?.isString() && /[$`]/.test(extraArgs.string())) {
    const message = "elba does not expand variables or commands in `idris2.extra-args`";
    report({ type: "warning", message, place: extraArgs.place, hints: ["write the arguments out, as a list"] });
  }
}

/** pack hands a single string to the shell, so it is split into words at spaces that are not quoted. */
function readArguments(value: TomlNode | undefined): string[] {
  if (value === undefined) return [];
  if (!value.isString()) return value.strings();
  const words = value.string().match(/(?:"[^"]*"|'[^']*'|\\.|\S)+/g) ?? [];
  return words.map((word) => word.replaceAll(/"([^"]*)"|'([^']*)'|\\(.)/g, "$1$2$3"));
}
