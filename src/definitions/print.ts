/** Writes expressions and declarations much as their authors do. The text is for people, and may not parse. */
import { asText, type Name } from "../compilers/idris2/ttc/reader";
import { type Clause, subtermsOf, type Term } from "../compilers/idris2/ttc/terms";
import { isOperator } from "../manifest/source/tokens";
import { printConstant } from "./constants";
import {
  type Binding,
  expand,
  type Expression,
  newVariable,
  signatureOf,
  typeOf,
  usesVariable,
  type Variable,
} from "./expressions";
import { type Entry, memoized } from "./model";

/** With `full`, names are qualified, and implicit arguments are written out. */
export type Detail = "brief" | "full";

/** An operator's precedence lies between `arrow` and `application`. */
const levels = { arrow: -1, application: 1000, atom: 1001 };

interface Printed {
  readonly text: string;
  /** How tightly it holds together. */
  readonly level: number;
}

type Call = Extract<Expression, { kind: "call" }>;

const sameAsEquals = ["Builtin.Equal", "Builtin.==="];
const tuples = ["Builtin.Pair", "Builtin.MkPair"];
const units = ["Builtin.Unit", "Builtin.MkUnit"];
const conversions = ["fromInteger", "fromString", "fromChar", "fromDouble"];

/** Returns the last part of a name as a declaration has it, with an operator in parentheses. */
export function printWord({ id, namespace, word, localWord, shownAs, generatedFor }: Name): string {
  const written = shownAs ?? localWord ?? (word === undefined ? undefined : id.slice(namespace.length));
  if (written === undefined) {
    return generatedFor === "case block" ? "case…" : generatedFor === "with rule" ? "with…" : "_";
  }
  return isOperator(asText(written)) ? `(${asText(written)})` : asText(written);
}

export function printType(entry: Entry, detail: Detail = "brief"): string {
  return new Printer(detail).type(typeOf(entry)).text;
}

/** Returns `name : type`, with the quantity in front if the definition is erased. */
export function printDeclaration(entry: Entry, detail: Detail = "brief"): string {
  const { kind, quantity } = entry.read();
  const isErased = quantity === "0" && kind !== "type";
  return `${isErased ? "0 " : ""}${printWord(entry.name)} : ${printType(entry, detail)}`;
}

export function printExpression(expression: Expression, detail: Detail = "brief"): string {
  return new Printer(detail).print(expression).text;
}

/**
 * Nothing tells which arguments of a case block, a `with` rule or the default of a method are written. So a clause of
 * one is shown by the patterns that are more than a variable. `method` is the word of the method, for a default.
 */
export function printClause({ variables, left, right }: Clause, owner: Entry, detail: Detail, method?: string): string {
  const scope = variables.map((name) => newVariable(name)).reverse();
  const expanded = (term: Term): Expression => expand(term, owner.module, scope);
  const print = (side: Expression): string => printExpression(side, detail);
  const result = print(expanded(right));
  const { generatedFor } = owner.name;
  if (generatedFor === undefined || generatedFor === "local function") return `${print(expanded(left))} = ${result}`;
  const patterns = subtermsOf(left).map(expanded);
  const shown = patterns.filter((pattern) => !isPlainPattern(pattern)).map(print);
  if (method === undefined) return `${shown.join(", ") || "_"} => ${result}`;
  return `${[printWord({ ...owner.name, shownAs: method }), "…", ...shown].join(" ")} = ${result}`;
}

function isPlainPattern({ kind, parts }: Expression): boolean {
  return kind === "variable" || kind === "erased" || (kind === "alias" && parts.every(isPlainPattern));
}

const parametersOf = memoized((entry: Entry) => {
  const { type, enclosing } = entry.read();
  const parameters: { name: string | undefined; isExplicit: boolean }[] = [];
  for (let rest = type; rest?.kind === "binding"; rest = rest.scope) {
    const { kind, name, plicity } = rest.binder;
    const isEnclosing = entry.name.generatedFor === "local function" && parameters.length < enclosing;
    if (kind === "pi") parameters.push({ name, isExplicit: plicity === "explicit" && !isEnclosing });
  }
  return parameters;
});

function within(level: number, { text, level: own }: Printed): string {
  return own < level ? `(${text})` : text;
}

function atom(text: string): Printed {
  return { text, level: levels.atom };
}

class Printer {
  /** The names given to variables that the compiler has made up, such as that of an operator section. */
  private readonly madeUp = new Map<Variable, string>();

  constructor(private readonly detail: Detail) {}

  /** Leaves out the implicit parameters at the front that Idris binds by itself. */
  type(type: Expression): Printed {
    if (type.kind !== "binding" || this.detail === "full") return this.print(type);
    const { binder, plicity, quantity, variable, scope } = type;
    const isUnbound = binder === "pi" && plicity === "implicit" && quantity === "0" && usesVariable(scope, variable);
    return isUnbound ? this.type(scope) : this.print(type);
  }

  print(expression: Expression): Printed {
    const [first, second] = expression.parts;
    switch (expression.kind) {
      case "call":
        return this.call(expression);
      case "variable":
        return this.apply(this.variable(expression.variable), this.atoms(expression.parts));
      case "binding":
        return { text: this.binding(expression), level: levels.arrow };
      case "constant":
        return atom(printConstant(expression.constant));
      case "application":
        return { text: this.atoms(expression.parts).join(" "), level: levels.application };
      case "alias":
        return atom(this.atoms(expression.parts).join("@"));
      case "Lazy":
      case "Inf":
        return this.apply(expression.kind, this.atoms(expression.parts));
      case "Delay":
      case "Force": {
        const value = second ?? first;
        return value === undefined ? atom("_") : this.print(value);
      }
      case "erased":
        return atom("_");
      case "Type":
        return atom("Type");
    }
  }

  private variable(variable: Variable): string {
    return this.madeUp.get(variable) ?? asText(variable.name ?? "_");
  }

  private atoms(parts: readonly Expression[]): string[] {
    return parts.map((part) => within(levels.atom, this.print(part)));
  }

  private apply(head: string, parts: readonly string[]): Printed {
    return parts.length === 0 ? atom(head) : { text: [head, ...parts].join(" "), level: levels.application };
  }

  private binding(binding: Binding): string {
    const { binder, variable, parts, scope } = binding;
    if (binder !== "pi" && variable.name === undefined && usesVariable(scope, variable)) {
      this.madeUp.set(variable, `_${this.madeUp.size + 1}`);
    }
    const name = this.variable(variable);
    const rest = this.print(scope).text;
    if (binder === "pi") return `${this.parameter(binding)} ${rest}`;
    return binder === "let" ? `let ${name} = ${this.last(parts).text} in ${rest}` : `\\${name} => ${rest}`;
  }

  private last(parts: readonly Expression[]): Printed {
    const part = parts.at(-1);
    return part === undefined ? atom("_") : this.print(part);
  }

  private parameter({ variable, quantity, plicity, parts }: Binding): string {
    const type = this.last(parts);
    // The compiler gives this name to the constraint by which a method belongs to its interface.
    const isUnnamed = variable.name === undefined || (variable.name === "__con" && this.detail === "brief");
    const isBare = isUnnamed && quantity === "any";
    if (isBare && plicity === "explicit") return `${within(0, type)} ->`;
    if (isBare && plicity === "auto") return `${within(0, type)} =>`;
    const typed = `${quantity === "any" ? "" : `${quantity} `}${asText(variable.name ?? "_")} : ${type.text}`;
    if (plicity === "explicit") return `(${typed}) ->`;
    const prefix = { implicit: "", auto: "auto ", default: `default ${this.atoms(parts.slice(0, 1)).join("")} ` };
    return `{${prefix[plicity]}${typed}} ->`;
  }

  private call(call: Call): Printed {
    const { name, entry, parts } = call;
    const parameters = entry === undefined ? [] : parametersOf(entry);
    if (this.detail === "full") {
      const written = parts.map((part, at) => {
        const { name: parameter = "_", isExplicit = true } = parameters[at] ?? {};
        const printed = this.print(part);
        return isExplicit ? within(levels.atom, printed) : `{${asText(parameter)} = ${printed.text}}`;
      });
      return this.apply(this.qualified(call), written);
    }
    if (name.generatedFor !== undefined && name.generatedFor !== "local function") return atom(printWord(name));
    const explicit = parts.filter((_, at) => parameters[at]?.isExplicit !== false);
    return this.sugar(call, explicit) ?? this.apply(this.word(call), this.atoms(explicit));
  }

  private word({ name, entry }: Call): string {
    const isImplementation = entry !== undefined && name.word?.startsWith("__Impl_") === true;
    return isImplementation ? `(${printExpression(signatureOf(typeOf(entry)).result)})` : printWord(name);
  }

  private qualified(call: Call): string {
    return asText(call.name.word === undefined ? "" : call.name.namespace) + this.word(call);
  }

  private sugar(call: Call, explicit: readonly Expression[]): Printed | undefined {
    const { id, word = "" } = call.name;
    const [left, right, more] = explicit;
    const number = naturalOf(call);
    if (number !== undefined) return atom(String(number));
    if (units.includes(id)) return atom("()");
    if (word === "Nil" && left === undefined) return atom("[]");
    if (conversions.includes(word) && left?.kind === "constant" && right === undefined) return this.print(left);
    if (left === undefined || right === undefined || more !== undefined) return undefined;

    if (tuples.includes(id)) return atom(`(${this.print(left).text}, ${this.print(right).text})`);
    if (id === "Builtin.DPair.DPair" && right.kind === "binding") {
      const first = `${asText(right.variable.name ?? "_")} : ${this.print(left).text}`;
      return atom(`(${first} ** ${this.print(right.scope).text})`);
    }
    if (sameAsEquals.includes(id)) return this.infix(left, "=", right, { kind: "infix", precedence: 0 });
    if (!isOperator(asText(word))) return undefined;
    const fixity = call.entry?.module.compiled.fixities.find(
      ({ name, kind }) => name.word === word && kind !== "prefix",
    );
    return fixity && this.infix(left, asText(word), right, fixity);
  }

  private infix(
    left: Expression,
    operator: string,
    right: Expression,
    { kind, precedence }: { readonly kind: string; readonly precedence: number },
  ): Printed {
    const side = (operand: Expression, associates: boolean): string =>
      within(associates ? precedence : precedence + 1, this.print(operand));
    return {
      text: `${side(left, kind === "infixl")} ${operator} ${side(right, kind === "infixr")}`,
      level: precedence,
    };
  }
}

function naturalOf(expression: Expression): number | undefined {
  let count = 0;
  let rest: Expression | undefined = expression;
  for (; rest?.kind === "call" && rest.name.id === "Prelude.Types.S"; rest = rest.parts[0]) count++;
  return rest?.kind === "call" && rest.name.id === "Prelude.Types.Z" ? count : undefined;
}
