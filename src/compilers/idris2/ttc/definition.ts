/** Reads one definition of a compiled module, and keeps apart the parts that importers see under different rules. */
import { caseTree, constructorKind, expression, foreignType } from "./expressions";
import { type Content, Reader, type Shape, UnreadableTtc } from "./reader";
import {
  bigInteger,
  byVersion,
  integer,
  list,
  maybe,
  natural,
  nothing,
  position,
  reference,
  sequence,
  tag,
  text,
  union,
  variable,
} from "./shapes";
import { type Clause, readClause, readList, readTag, readTerm, type Term, term } from "./terms";

export interface Definition {
  /** What every importer can see: the type, visibility, flags, totality and arity, and all of a data type. */
  readonly signature: Content;
  /** The clauses and the case tree of a function, which the type checker evaluates. */
  readonly body: Content;
  /** The compiled expression of a function, which the inliner copies. */
  readonly compiledBody: Content;
  /** The calls of a function, with how the size of each argument changes, which the termination checker follows. */
  readonly calls: Content;
  /** What only explains an error or guides the linker: the names that it uses, and why it is not total. */
  readonly details: readonly Content[];
  /** The type as a tree. A definition with a machine name has none. */
  readonly type: Term | undefined;
  readonly clauses: readonly Clause[];
  readonly isFunction: boolean;
  readonly isPublic: boolean;
  readonly isInlined: boolean;
  /** Whether it only applies constructors, which makes a call of it productive. This flag is not in the signature. */
  readonly isGuarded: boolean;
  readonly isMacro: boolean;
  /** Whether `%spec` marks it, so that a call of it evaluates all that it uses. */
  readonly isSpecialised: boolean;
  /** The compiler checks termination only when a total function needs the answer. */
  readonly termination: "unchecked" | "terminating" | "not terminating";
}

const functionTag = 1;
const compiledFunctionTag = 0;
const publicTag = 2;
const terminationStates = ["unchecked", "terminating", "not terminating"] as const;
const flagTags = { inline: 2, macro: 8, guarded: 10 };

const positions = byVersion({ "0.7": list(natural), "0.8": bigInteger });
const usedNames = maybe(list(reference, tag));

const compiledOther: Readonly<Record<number, Shape>> = {
  1: sequence(maybe(integer), natural, maybe(natural)),
  2: sequence(list(text), list(foreignType), foreignType),
  3: expression,
};

const functionHead = sequence(union({ 0: [], 1: [natural] }), tag, tag, list(variable));

const typeConstructor = byVersion({
  "0.7": sequence(integer, natural, positions, positions, tag, tag, list(reference), list(reference), maybe(positions)),
  "0.8": sequence(natural, positions, positions, tag, tag, list(reference), maybe(list(reference)), maybe(positions)),
});

const otherDefinitions: Readonly<Record<number, Shape>> = {
  0: nothing,
  2: natural,
  3: sequence(natural, list(text)),
  4: sequence(integer, natural, maybe(tag, natural)),
  5: typeConstructor,
  6: sequence(natural, tag),
  7: sequence(tag, natural, reference),
  8: sequence(term, natural, list(integer)),
  9: nothing,
  10: nothing,
  11: bigInteger,
};

const callPath = list(position, reference);
const terminationDetails: Readonly<Record<number, Shape>> = {
  0: nothing,
  1: nothing,
  2: union({ 0: [], 1: [list(reference)], 2: [callPath, reference], 3: [callPath] }),
};
const coverageDetails: Readonly<Record<number, Shape>> = { 0: nothing, 1: list(term), 2: list(reference) };
const flagFields: Readonly<Record<number, Shape>> = { 6: tag, 11: constructorKind, 12: natural };

const sizeChange = sequence(natural, tag);
const calls = list(reference, list(natural, sizeChange, list(sizeChange)), position);

const empty: Content = { values: [], names: [] };

/** `ownNamespace` is that of the module which holds the definition. */
export function readDefinition(bytes: Buffer, version: number, ownNamespace: string): Definition {
  const reader = new Reader(bytes, version, ownNamespace);
  const compiledBody = readCompiled(reader);
  const details = [reader.capture(usedNames)];
  position(reader);
  tag(reader);
  const name = reader.name();
  details.push(reader.capture(usedNames));

  const kind = readTag(reader);
  const isFunction = kind === functionTag;
  (isFunction ? functionHead : fieldsOf(otherDefinitions, kind))(reader);
  let clauses: Clause[] = [];
  const body = reader.capture(() => {
    if (!isFunction) return;
    caseTree(reader);
    clauses = readList(reader, readClause);
  });

  const traits = name.generatedFor === "variable" ? machineTraits : readTraits(reader, details);
  if (!reader.atEnd) throw new UnreadableTtc("a definition is longer than its fields");
  return { signature: reader.content, body, compiledBody, details, clauses, isFunction, ...traits };
}

type Traits = Omit<Definition, "signature" | "body" | "compiledBody" | "details" | "clauses" | "isFunction">;

/** The compiler assumes these of a definition with a machine name, such as a solved hole. */
const machineTraits: Traits = {
  type: undefined,
  calls: empty,
  isPublic: true,
  isInlined: false,
  isGuarded: false,
  isMacro: false,
  isSpecialised: false,
  termination: "unchecked",
};

/** Adds the arity of a function, or all of any other compiled form, to the signature. Returns a function's body. */
function readCompiled(reader: Reader): Content {
  if (readTag(reader) === 0) return empty;
  const kind = readTag(reader);
  if (kind !== compiledFunctionTag) {
    fieldsOf(compiledOther, kind)(reader);
    return empty;
  }
  reader.content.values.push(reader.list(() => reader.name()).length);
  return reader.capture(expression);
}

function readTraits(reader: Reader, details: Content[]): Traits {
  const type = readTerm(reader);
  sequence(positions, positions)(reader);
  const specialisedArguments = reader.capture(positions).values;
  reader.content.values.push(...specialisedArguments);
  sequence(positions, list(variable))(reader);
  const visibility = readTag(reader) === 0 ? undefined : readTag(reader);

  const termination = readTag(reader);
  details.push(reader.capture(fieldsOf(terminationDetails, termination)));
  details.push(reader.capture(fieldsOf(coverageDetails, readTag(reader))));
  tag(reader);
  const flags = reader.list(() => {
    const flag = reader.peek() === flagTags.guarded ? reader.byte() : readTag(reader);
    flagFields[flag]?.(reader);
    return flag;
  });
  reader.content.values.push(flags.filter((flag) => flag !== flagTags.guarded).length);
  sequence(tag, tag)(reader);

  return {
    type,
    calls: reader.capture(calls),
    isPublic: visibility === publicTag,
    isInlined: flags.includes(flagTags.inline),
    isGuarded: flags.includes(flagTags.guarded),
    isMacro: flags.includes(flagTags.macro),
    // An empty set of positions is at most a sign and a length, in both versions.
    isSpecialised: specialisedArguments.length > 2,
    termination: terminationStates[termination] ?? "not terminating",
  };
}

function fieldsOf(shapes: Readonly<Record<number, Shape>>, found: number): Shape {
  const shape = shapes[found];
  if (shape === undefined) throw new UnreadableTtc(`a definition has the unknown tag ${found}`);
  return shape;
}
