/** The grammar of checked terms, after `Core/TTC.idr`. Reading a term also gives its outline as a tree. */
import { type Name, type Reader, type Shape, UnreadableTtc } from "./reader";
import { bigInteger, byVersion, double, integer, maybe, natural, nothing, tag, text, union, variable } from "./shapes";

export type Term =
  /** A name on its own has no arguments. */
  | { readonly kind: "call"; readonly name: Name; readonly parts: readonly Term[] }
  | { readonly kind: "binding"; readonly binder: Binder; readonly scope: Term }
  | { readonly kind: "other"; readonly parts: readonly Term[] };

export interface Binder {
  readonly kind: "lambda" | "let" | "pi" | "pattern";
  readonly plicity: (typeof plicities)[number];
  /** The value of a `let`, whose type is not stored. For any other binder, its default value and its type. */
  readonly parts: readonly Term[];
}

export interface Clause {
  readonly left: Term;
  readonly right: Term;
}

const plicities = ["implicit", "explicit", "auto", "default"] as const;
const binderKinds = ["lambda", "let", "pi", "pattern", "let", "pattern"] as const;
const patternTypeTag = 5;

const leaf: Term = { kind: "other", parts: [] };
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
      kept(reader, reader.natural());
      return leaf;
    case 1:
      nameKind(reader);
      return { kind: "call", name: readReference(reader), parts: [] };
    case 2:
      return { kind: "call", name: readReference(reader), parts: readList(reader, readTerm) };
    case 3:
      variable(reader);
      return { kind: "binding", binder: readBinder(reader), scope: readTerm(reader) };
    case 4:
      return applied(readTerm(reader), [readTerm(reader)]);
    case 5: {
      const alias = readTerm(reader);
      tag(reader);
      return { kind: "other", parts: [alias, readTerm(reader)] };
    }
    case 6:
    case 8:
      tag(reader);
      return { kind: "other", parts: [readTerm(reader)] };
    case 7:
      tag(reader);
      return { kind: "other", parts: [readTerm(reader), readTerm(reader)] };
    case 9:
      constant(reader);
      return leaf;
    case 10:
      return leaf;
    case 11:
      // The compiler does not check universe levels, so the name of one is as good as a variable's.
      variable(reader);
      return leaf;
    case 12:
      return applied(readTerm(reader), readList(reader, readTerm));
    default:
      // Every later tag is a local variable, and holds its index.
      optionalTag(reader);
      return leaf;
  }
}

export function namesIn(term: Term, names: Name[] = []): Name[] {
  if (term.kind === "call") names.push(term.name);
  for (const part of term.kind === "binding" ? [...term.binder.parts, term.scope] : term.parts) namesIn(part, names);
  return names;
}

/** Reads the variables of a clause, then `between`, then a binder for each variable, and then the two sides. */
export function readClause(reader: Reader, between: Shape = nothing): Clause {
  const variables = readList(reader, variable);
  between(reader);
  variables.forEach(() => readBinder(reader));
  return { left: readTerm(reader), right: readTerm(reader) };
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

function readBinder(reader: Reader): Binder {
  const found = readTag(reader);
  const kind = binderKinds[found];
  if (kind === undefined) throw new UnreadableTtc(`a binder has the unknown tag ${found}`);
  tag(reader);
  if (found === patternTypeTag) return { kind, plicity: "explicit", parts: [] };
  const plicity = kind === "let" ? "explicit" : plicities[readTag(reader)];
  if (plicity === undefined) throw new UnreadableTtc("a binder is of an unknown kind");
  const parts = plicity === "default" ? [readTerm(reader), readTerm(reader)] : [readTerm(reader)];
  return { kind, plicity, parts };
}

function applied(head: Term, parts: readonly Term[]): Term {
  return head.kind === "call"
    ? { kind: "call", name: head.name, parts: [...head.parts, ...parts] }
    : { kind: "other", parts: [head, ...parts] };
}

function readReference(reader: Reader): Name {
  const name = reader.name();
  reader.content.names.push(name);
  return name;
}

function kept<T extends number | string>(reader: Reader, value: T): T {
  reader.content.values.push(value);
  return value;
}
