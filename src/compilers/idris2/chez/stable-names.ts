/**
 * Renames what Idris 2 has numbered, so that an edit to one function leaves the text of the others as it was. The
 * compiler numbers shared subexpressions across the whole program, and local functions, case blocks and some variables
 * across a module.
 */
import { compareText } from "../../../core/names";
import { sha256 } from "../../../system/hash";
import type { Form, SchemeDefinition, SchemeProgram } from "./program";

const sharedExpression = /^csegen-\d+$/;
const serialNumbers = /(?<=\bn--)\d+-\d+|(?<=\b(?:case|with)--.*-)\d+$/g;
const numberedVariable = /^\w+-\d{3,}$/;

export function withStableNames(program: SchemeProgram): SchemeProgram {
  const renamer = new Renamer(program.definitions);
  const definitions = program.definitions.map(({ name, kind, form }) => ({
    name: renamer.nameFor(name),
    kind,
    form: renamer.rename(form),
  }));
  return { ...program, definitions, main: program.main.map((form) => renamer.rename(form)) };
}

class Renamer {
  private readonly definitions: ReadonlyMap<string, SchemeDefinition>;
  private readonly names = new Map<string, string>();
  private readonly contentCounts = new Map<string, number>();

  /** A numbered function is renamed after its rank among those that have the same name apart from the numbers. */
  constructor(definitions: readonly SchemeDefinition[]) {
    this.definitions = new Map(definitions.map((definition) => [definition.name, definition]));
    const numbered = definitions
      .map(({ name }) => ({ name, stem: name.replace(serialNumbers, "") }))
      .filter(({ name, stem }) => name !== stem)
      .map((one) => ({ ...one, order: one.name.replace(/\d+/g, (digits) => digits.padStart(12, "0")) }))
      .sort((left, right) => compareText(left.order, right.order));
    const counts = new Map<string, number>();
    for (const { name, stem } of numbered) {
      const rank = counts.get(stem) ?? 0;
      counts.set(stem, rank + 1);
      // The compiler escapes `:` in a name, so the new name cannot be one of its own.
      this.names.set(name, `${stem}:${rank}`);
    }
  }

  /** A shared expression is renamed after its content. */
  nameFor(name: string): string {
    const known = this.names.get(name);
    const definition = this.definitions.get(name);
    if (known !== undefined || definition === undefined || !sharedExpression.test(name)) return known ?? name;
    // The first entry ends the recursion, should an expression ever refer to itself.
    this.names.set(name, name);
    const content = sha256(this.rename(definition.form.slice(3)).join(" ")).slice(0, 24);
    // Two expressions with the same text stay two, since each may make a mutable object of its own.
    const twins = this.contentCounts.get(content) ?? 0;
    this.contentCounts.set(content, twins + 1);
    const stable = `csegen:${content}:${twins}`;
    this.names.set(name, stable);
    return stable;
  }

  rename(form: Form): Form {
    const variables = new Map(findNumberedVariables(form).map((variable, at) => [variable, `v:${at}`]));
    return form.map((token) => (this.definitions.has(token) ? this.nameFor(token) : (variables.get(token) ?? token)));
  }
}

/**
 * Returns the numbered variables that a form binds as the compiler does, with `lambda` or a `let` of one variable. In
 * hand-written Scheme a word such as `sha-256` can also be a global name or a symbol, which has to keep its spelling.
 */
function findNumberedVariables(form: Form): string[] {
  if (form.some((_, at) => quotesSymbols(form, at))) return [];
  const bound = form.flatMap((token, at) => {
    if (token === "lambda" && form[at + 1] === "(") return form.slice(at + 2, form.indexOf(")", at));
    return token === "let" && form[at + 1] === "(" && form[at + 2] === "(" ? form.slice(at + 3, at + 4) : [];
  });
  return [...new Set(bound.filter((token) => numberedVariable.test(token)))];
}

/** The compiler itself quotes only the empty list and `erased`. */
function quotesSymbols(form: Form, at: number): boolean {
  const token = form[at] ?? "";
  if (token !== "'") return token === "quote" || token === "quasiquote" || token.startsWith("`");
  const isEmptyList = form[at + 1] === "(" && form[at + 2] === ")";
  return !isEmptyList && form[at + 1] !== "erased";
}
