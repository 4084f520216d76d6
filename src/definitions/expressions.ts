/**
 * Turns the terms of a compiled module into expressions that can be printed and compared. A term counts binders to find
 * a variable, and leaves much to holes that were solved later. An expression has those holes filled in.
 */
import type { Name } from "../compilers/idris2/ttc/reader";
import type { Binder, Constant, Form, Term } from "../compilers/idris2/ttc/terms";
import { type Entry, memoized, type Module } from "./model";

/** Two variables are the same exactly if they are one object. */
export interface Variable {
  readonly name: string | undefined;
}

export interface Binding extends Pick<Binder, "quantity" | "plicity"> {
  readonly kind: "binding";
  readonly binder: Binder["kind"];
  readonly variable: Variable;
  /** These are as in a `Binder`. */
  readonly parts: readonly Expression[];
  readonly scope: Expression;
}

export type Expression =
  | { readonly kind: "call"; readonly name: Name; readonly entry?: Entry; readonly parts: readonly Expression[] }
  | { readonly kind: "variable"; readonly variable: Variable; readonly parts: readonly Expression[] }
  | Binding
  | { readonly kind: "constant"; readonly constant: Constant; readonly parts: readonly [] }
  | { readonly kind: Form; readonly parts: readonly Expression[] };

/** What each variable of a term stands for, from the outermost. */
export type Scope = readonly Expression[];

const erased: Expression = { kind: "erased", parts: [] };

export function newVariable(name?: string): Extract<Expression, { kind: "variable" }> {
  return { kind: "variable", variable: { name }, parts: [] };
}

export function expand(term: Term, module: Module, scope: Scope = []): Expression {
  if (term.kind === "constant") return term;
  if (term.kind === "binding") {
    const { kind: binder, name, quantity, plicity, parts } = term.binder;
    const bound = newVariable(name);
    return {
      kind: "binding",
      binder,
      variable: bound.variable,
      quantity,
      plicity,
      parts: parts.map((part) => expand(part, module, scope)),
      scope: expand(term.scope, module, [...scope, bound]),
    };
  }
  const parts = term.parts.map((part) => expand(part, module, scope));
  if (term.kind === "variable") return applied(scope[scope.length - 1 - term.index] ?? erased, parts);
  if (term.kind !== "call") return { kind: term.kind, parts };
  const entry = module.lookUp(term.name);
  const solution = entry && term.name.generatedFor === "variable" ? solutionOf(entry) : undefined;
  if (entry === undefined || solution === undefined || solution.arity > parts.length) {
    return { kind: "call", name: term.name, entry, parts };
  }
  return substitute(solution.term, entry.module, parts.slice(0, solution.arity).reverse(), parts.slice(solution.arity));
}

const solutionOf = memoized((entry: Entry): { arity: number; term: Term } | undefined => {
  const { arity = 0, tree } = entry.read().caseTree?.() ?? {};
  return tree?.kind === "result" ? { arity, term: tree.term } : undefined;
});

/** The solution of a hole is a function of the variables that were in scope at the hole. */
function substitute(term: Term, module: Module, scope: Scope, parts: readonly Expression[]): Expression {
  const [first, ...rest] = parts;
  if (term.kind === "binding" && term.binder.kind === "lambda" && first !== undefined) {
    return substitute(term.scope, module, [...scope, first], rest);
  }
  const value = term.kind === "binding" && term.binder.kind === "let" ? term.binder.parts[0] : undefined;
  if (term.kind === "binding" && value !== undefined) {
    return substitute(term.scope, module, [...scope, expand(value, module, scope)], parts);
  }
  return applied(expand(term, module, scope), parts);
}

function applied(head: Expression, parts: readonly Expression[]): Expression {
  if (parts.length === 0) return head;
  if (head.kind === "call" || head.kind === "variable") return { ...head, parts: [...head.parts, ...parts] };
  return { kind: "application", parts: [head, ...parts] };
}

export interface Signature {
  readonly parameters: readonly Binding[];
  readonly result: Expression;
}

/** Splits a type at its arrows. */
export function signatureOf(type: Expression): Signature {
  const parameters: Binding[] = [];
  let result = type;
  for (; result.kind === "binding" && result.binder === "pi"; result = result.scope) parameters.push(result);
  return { parameters, result };
}

/** A definition with a machine name has no stored type. */
export const typeOf = memoized((entry: Entry): Expression => {
  const { type } = entry.read();
  return type === undefined ? erased : expand(type, entry.module);
});

export function usesVariable(expression: Expression, variable: Variable): boolean {
  if (expression.kind === "variable" && expression.variable === variable) return true;
  if (expression.kind === "binding" && usesVariable(expression.scope, variable)) return true;
  return expression.parts.some((part) => usesVariable(part, variable));
}
