/** Writes the items of an interface with their modifiers and their clauses, much as a source has them. */
import type { Totality } from "../compilers/idris2/ttc/definition";
import { transitiveClosure } from "../core/closure";
import { factsOf } from "./facts";
import type { ItemKind } from "./items";
import type { Entry } from "./model";
import { isAnonymous, isPart, methodOfDefault } from "./names";
import { type Detail, printClause, printDeclaration, printType, printWord } from "./print";

/** `demanded` is the totality that an interface asks of a method. */
export function printItem(entry: Entry, kind: ItemKind, detail: Detail, demanded?: Totality): string {
  const { visibility, declaredTotality, isDeprecated, isMacro, isUnsafe } = entry.read();
  const declaration = printDeclaration(entry, detail);
  if (kind === "constructor") return declaration;
  if (kind === "method") return [demanded ?? [], declaration].flat().join(" ");
  if (kind === "constraint") return printType(entry, detail);
  const pragmas = [isDeprecated ? "%deprecate" : [], isMacro ? "%macro" : [], isUnsafe ? "%unsafe" : []];
  // The compiler marks every implementation as partial, whatever is written on it.
  const isImplied = declaredTotality === "covering" || kind === "implementation";
  const modifiers = [...pragmas, visibility, isImplied ? [] : (declaredTotality ?? [])].flat();
  if (kind === "implementation") {
    const name = isAnonymous(entry) ? [] : [`[${printWord(entry.name)}]`];
    return [...modifiers, ...name, printType(entry, detail)].join(" ");
  }
  return [...modifiers, ...(kind === "function" ? [] : [kind === "type" ? "data" : kind]), declaration].join(" ");
}

/** Returns the clauses of a function, followed by those of its case blocks and local functions. */
export function printBody(entry: Entry, detail: Detail): string[] {
  const partsOf = (one: Entry): Entry[] =>
    factsOf(one).references.filter((used) => isPart(used) && used.module === entry.module);
  const written = [...transitiveClosure([entry], partsOf)].filter(
    (one) => one.name.generatedFor !== "variable" || methodOfDefault(one) !== undefined,
  );
  return written.flatMap((one) =>
    one
      .read()
      .clauses.map((clause) => `${one === entry ? "" : "  "}${printClause(clause, one, detail, methodOfDefault(one))}`),
  );
}
