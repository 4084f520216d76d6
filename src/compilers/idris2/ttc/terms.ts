/** The grammar of checked terms, after `Core/TTC.idr`. Reading a term also gives it as a tree. */
import { type Name, type Reader, type Shape, UnreadableTtc } from "./reader";
import { bigInteger, byVersion, double, integer, maybe, natural, nothing, tag, text, union, variable } from "./shapes";

/** The parts of a call or a variable are its arguments. */
export type Term =
  | { readonly kind: "call"; readonly name: Name; readonly parts: readonly Term[] }
  /** The index counts the binders between the variable and its own. */
  | { readonly kind: "variable"; readonly index: number; readonly parts: readonly Term[] }
  | { readonly kind: "binding"; readonly binder: Binder; readonly scope: Term }
  | { readonly kind: "constant"; readonly constant: Constant; readonly parts: readonly [] }
  | { readonly kind: Form; readonly parts: readonly Term[] };

/** An application starts with its function, an alias with its variable, and a `Delay` with the type of its value. */
export type Form = "application" | "alias" | "Lazy" | "Inf" | "Delay" | "Force" | "erased" | "Type";

/** A literal or a primitive type, as its tag and the values of its fields. */
export type Constant = readonly (number | string)[];

/** How often a value may be used at run time. */
export type Quantity = (typeof quantities)[number];

export interface Binder {
  readonly kind: "lambda" | "let" | "pi" | "pattern";
  /** The name that the source gives the variable, if it gives one. */
  readonly name: string | undefined;
  readonly quantity: Quantity;
  readonly plicity: (typeof plicities)[number];
  /** The value of a `let`, whose type is not stored. For any other binder, its default value and its type. */
  readonly parts: readonly Term[];
}

export interface Clause {
  /** The names of the variables that both sides can use, from the innermost. */
  readonly variables: readonly (string | undefined)[];
  readonly left: Term;
  readonly right: Term;
}

const quantities = ["0", "1", "any"] as const;
const plicities = ["implicit", "explicit", "auto", "default"] as const;
const binderKinds = ["lambda", "let", "pi", "pattern", "let", "pattern"] as const;
const patternTypeTag = 5;
const firstVariableTag = 13;

const noParts = [] as const;
const erased: Term = { kind: "erased", parts: noParts };
const universe: Term = { kind: "Type", parts: noParts };
const nearVariables = Array.from({ length: 256 - firstVariableTag }, (_, index) => variableAt(index));
const optionalTag = maybe(tag);

export const constant = union(
  { 4: [bigInteger], 5: [bigInteger], 8: [bigInteger], 9: [bigInteger], 10: [text], 12: [double], 13: [tag], 14: [] },
  integer,
);

const nameKind = union({
  0: [],
  1: [],
  2: [integer, natural],
  3: [byVersion({ "0.7": integer, "0.8": nothing }), natural],
});

export const term: Shape = (reader) => void readTerm(reader);

export function readTerm(reader: Reader): Term {
  const found = readTag(reader);
  switch (found) {
    case 0:
      optionalTag(reader);
      return variableAt(kept(reader, reader.natural()));
    case 1:
      nameKind(reader);
      return { kind: "call", name: readReference(reader), parts: noParts };
    case 2:
      return { kind: "call", name: readReference(reader), parts: readList(reader, readTerm) };
    case 3:
      return { kind: "binding", binder: readBinder(reader, readVariable(reader)), scope: readTerm(reader) };
    case 4:
      return applied(readTerm(reader), [readTerm(reader)]);
    case 5: {
      const alias = readTerm(reader);
      tag(reader);
      return { kind: "alias", parts: [alias, readTerm(reader)] };
    }
    case 6:
      return { kind: readTag(reader) === 0 ? "Inf" : "Lazy", parts: [readTerm(reader)] };
    case 7:
      tag(reader);
      return { kind: "Delay", parts: [readTerm(reader), readTerm(reader)] };
    case 8:
      tag(reader);
      return { kind: "Force", parts: [readTerm(reader)] };
    case 9:
      return { kind: "constant", constant: readValues(reader, constant), parts: noParts };
    case 10:
      return erased;
    case 11:
      // The compiler does not check universe levels, so the name of one is as good as a variable's.
      variable(reader);
      return universe;
    case 12:
      return applied(readTerm(reader), readList(reader, readTerm));
    default:
      optionalTag(reader);
      return nearVariables[found - firstVariableTag] ?? erased;
  }
}

export function namesIn(term: Term, names: Name[] = []): Name[] {
  if (term.kind === "call") names.push(term.name);
  for (const part of subtermsOf(term)) namesIn(part, names);
  return names;
}

export function subtermsOf(term: Term): readonly Term[] {
  return term.kind === "binding" ? [...term.binder.parts, term.scope] : term.parts;
}

/** Reads the variables of a clause, then `between`, then a binder for each variable, and then the two sides. */
export function readClause(reader: Reader, between: Shape = nothing): Clause {
  const variables = readList(reader, readVariable);
  between(reader);
  for (const name of variables) readBinder(reader, name);
  return { variables, left: readTerm(reader), right: readTerm(reader) };
}

export function readList<T>(reader: Reader, item: (reader: Reader) => T): T[] {
  const items = reader.list(() => item(reader));
  kept(reader, items.length);
  return items;
}

/** Reads a tag into the content, and returns it too. */
export function readTag(reader: Reader): number {
  return kept(reader, reader.byte());
}

/** Reads a tag that stands for one of some choices. */
export function readChoice<T>(reader: Reader, choices: readonly T[]): T {
  const found = readTag(reader);
  const choice = choices[found];
  if (choice === undefined) throw new UnreadableTtc(`a constructor has the unknown tag ${found}`);
  return choice;
}

export function readQuantity(reader: Reader): Quantity {
  return readChoice(reader, quantities);
}

export function readNatural(reader: Reader): number {
  return kept(reader, reader.natural());
}

export function readReference(reader: Reader): Name {
  const name = reader.name();
  reader.content.names.push(name);
  return name;
}

/** Reads a value into the content, and returns the values that it has added. */
export function readValues(reader: Reader, shape: Shape): (number | string)[] {
  const { values } = reader.content;
  const start = values.length;
  shape(reader);
  return values.slice(start);
}

function readVariable(reader: Reader): string | undefined {
  const { stem, word, variableWord } = reader.name();
  kept(reader, stem);
  return word ?? variableWord;
}

function readBinder(reader: Reader, name: string | undefined): Binder {
  const found = reader.peek();
  const kind = readChoice(reader, binderKinds);
  const quantity = readQuantity(reader);
  if (found === patternTypeTag) return { kind, name, quantity, plicity: "explicit", parts: noParts };
  const plicity = kind === "let" ? "explicit" : readChoice(reader, plicities);
  const parts = plicity === "default" ? [readTerm(reader), readTerm(reader)] : [readTerm(reader)];
  return { kind, name, quantity, plicity, parts };
}

function variableAt(index: number): Term {
  return { kind: "variable", index, parts: noParts };
}

function applied(head: Term, parts: readonly Term[]): Term {
  if (head.kind === "call") return { kind: "call", name: head.name, parts: [...head.parts, ...parts] };
  if (head.kind === "variable") return { kind: "variable", index: head.index, parts: [...head.parts, ...parts] };
  return { kind: "application", parts: [head, ...parts] };
}

function kept<T extends number | string>(reader: Reader, value: T): T {
  reader.content.values.push(value);
  return value;
}
