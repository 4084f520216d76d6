/** Reads from the compiled files of a module what the compiler's pages do not tell. */
import { readFileSync } from "node:fs";
import { readMetadata, type Token } from "../../compilers/idris2/ttc/metadata";
import { asText, type Name } from "../../compilers/idris2/ttc/reader";
import { namesIn } from "../../compilers/idris2/ttc/terms";
import { unlessInvalid } from "../../core/errors";
import { type Module, reading } from "../../definitions/model";
import { printType } from "../../definitions/print";
import { isOperator } from "../../manifest/source/tokens";
import { isMadeUp, postfixFormOf } from "./declarations";

/** Each compiler records only some of this. It is stored as JSON. */
export interface ModuleFacts {
  /** With Idris 1, the full names that the module exports. */
  readonly exports?: readonly string[];
  /** With Idris 2, the exports that are on none of the compiler's pages. */
  readonly unlisted?: readonly Unlisted[];
  readonly uses?: readonly NameUse[];
  /** The line on which each declaration starts, by its full name. */
  readonly lines?: readonly (readonly [name: string, line: number])[];
}

export interface Unlisted {
  readonly name: string;
  readonly type: string;
  /** An implementation has no name to look up, and so has its line here. */
  readonly line?: number;
}

export type NameKind = "type" | "constructor" | "function" | "variable";

/** A place where a source mentions a name. Lines count from 1, and columns count characters from 0. */
export interface NameUse {
  readonly line: number;
  readonly column: number;
  readonly endColumn: number;
  readonly kind: NameKind;
  /** The full name of the definition that it refers to. */
  readonly name?: string;
}

const nameKinds: Partial<Record<Token["kind"], NameKind>> = {
  type: "type",
  constructor: "constructor",
  function: "function",
  postulate: "function",
  variable: "variable",
};

/** `listed` has the anchors of the compiler's pages. Places are of use only for a module that `hasSource`. */
export function readIdris2Facts(module: Module, listed: ReadonlySet<string>, hasSource: boolean): ModuleFacts {
  const named = module.entries.flatMap((entry) => {
    const name = spell(entry.name);
    return name === undefined || isMadeUp(name) ? [] : { name, entry };
  });
  const names = new Set(named.map(({ name }) => name));
  // The generator passes over what has no place for a doc comment, such as a named implementation or derived code.
  const unlisted: Unlisted[] = named
    .filter(({ name }) => !listed.has(name) && !names.has(postfixFormOf(name)))
    .filter(({ entry }) => entry.read().visibility !== "private")
    .map(({ name, entry }) => ({ name, type: printType(entry) }));
  unlisted.push(...findOrphans(module));
  if (!hasSource) return { unlisted };

  const starts = named.flatMap(({ name, entry }) => {
    const { position } = entry.read();
    return position?.origin === `${module.name}.` ? [[name, position.line + 1] as const] : [];
  });
  const file = module.files.metadata;
  const metadata = unlessInvalid(() => reading(file, () => readMetadata(readFileSync(file))));
  const tokens = [...(metadata?.tokens ?? []), ...(metadata?.defaultTokens ?? [])];
  return { unlisted, lines: starts, uses: tokens.flatMap(useOf) };
}

/** The generator lists an implementation only below an interface or a type, which may all be in other modules. */
function findOrphans({ entries }: Module): Unlisted[] {
  const own = new Map(entries.map((entry) => [entry.name.id, entry]));
  const isOwnType = ({ id }: Name): boolean => own.get(id)?.read().kind === "type";
  return entries
    .filter(({ name }) => name.word?.startsWith("__Impl_") === true)
    .flatMap((entry) => {
      const { type, visibility, position } = entry.read();
      if (type === undefined || visibility === "private" || namesIn(type).some(isOwnType)) return [];
      return { name: asText(entry.name.id), type: printType(entry), line: position && position.line + 1 };
    });
}

function useOf({ range: { line, column, endLine, endColumn }, kind: tokenKind, name }: Token): NameUse[] {
  const kind = nameKinds[tokenKind];
  return kind === undefined || endLine !== line
    ? []
    : [{ line: line + 1, column, endColumn, kind, name: name && spell(name) }];
}

/** Spells a name as the compiler's pages do. A variable, or a name that the compiler made up, has no such spelling. */
function spell({ id, namespace, word, isPlain }: Name): string | undefined {
  if (!isPlain || namespace === "" || word === undefined) return undefined;
  return asText(isOperator(word) ? `${namespace}(${word})` : id);
}
