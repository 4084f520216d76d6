/** Reads one definition of a compiled module, and keeps apart the parts that importers see under different rules. */
import { type CaseTree, readCaseTree } from "./case-tree";
import { constructorKind, expression, foreignType } from "./expressions";
import {
  type Content,
  emptyContent,
  type KnownNames,
  type Name,
  type Position,
  Reader,
  type Shape,
  UnreadableTtc,
} from "./reader";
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
import {
  type Clause,
  type Quantity,
  readChoice,
  readClause,
  readList,
  readNatural,
  readQuantity,
  readReference,
  readTag,
  readTerm,
  readValues,
  type Term,
  term,
} from "./terms";

export type Visibility = (typeof visibilities)[number];
export type Totality = (typeof totalities)[number];

export interface Definition extends Traits, Meaning {
  /** What every importer can see: the type, visibility, flags, totality and arity, and all of a data type. */
  readonly signature: Content;
  /** The compiled expression of a function, which the inliner copies. */
  readonly compiledBody: Content;
  /** What only explains an error or guides the linker: the names that it uses, and why it is not total. */
  readonly details: readonly Content[];
  /** Where it is declared. */
  readonly position: Position | undefined;
  readonly quantity: Quantity;
}

/** What a name stands for. */
interface Meaning {
  /** A `declaration` has a type and nothing else, and a `hole` is any problem that the compiler has left open. */
  readonly kind: "declaration" | "function" | "foreign" | "constructor" | "type" | "hole" | "universe";
  /** The clauses and the case tree of a function, which the type checker evaluates. */
  readonly body: Content;
  readonly clauses: readonly Clause[];
  /** Reads the case tree of a function, in whose scope are its first `arity` arguments. */
  readonly caseTree?: () => { readonly arity: number; readonly tree: CaseTree };
  readonly dataType?: DataType;
}

export interface DataType {
  readonly constructors: readonly Name[];
  /** Which arguments decide a search for a value of the type, and whether the search has to have one answer. */
  readonly searchOptions: string;
  /** Whether its values come from foreign code. */
  readonly isExternal: boolean;
}

/** What the compiler stores only for a definition that does not have a machine name. */
interface Traits {
  readonly type: Term | undefined;
  /** How many of its first parameters are the variables that a local function takes from around it. */
  readonly enclosing: number;
  readonly visibility: Visibility;
  /** The calls of a function, with how the size of each argument changes, which the termination checker follows. */
  readonly calls: Content;
  /** Reads the same calls as values. */
  readonly sizeChanges: () => Call[];
  readonly isInlined: boolean;
  /** Whether it only applies constructors, which makes a call of it productive. This flag is not in the signature. */
  readonly isGuarded: boolean;
  readonly isMacro: boolean;
  readonly isUnsafe: boolean;
  readonly isDeprecated: boolean;
  /** Whether `%spec` marks it, so that a call of it evaluates all that it uses. */
  readonly isSpecialised: boolean;
  /** Whether the compiler has made it by specialising another function. */
  readonly isSpecialisation: boolean;
  /** What its modifier or the module's default asks of it. */
  readonly declaredTotality: Totality | undefined;
  /** The compiler checks termination only when a total function needs the answer. */
  readonly termination: (typeof terminationStates)[number];
  /** Whether it is a data type that is not strictly positive, or a constructor of one. */
  readonly isNegative: boolean;
  /** Whether it, and all that it calls, has a clause for every input. */
  readonly isCovering: boolean;
}

export interface Call {
  readonly callee: Name;
  /** Each says that the callee's argument `to` is no larger than the caller's argument `from`. */
  readonly changes: readonly { readonly from: number; readonly to: number; readonly isSmaller: boolean }[];
}

const compiledFunctionTag = 0;
const visibilities = ["private", "export", "public export"] as const;
export const totalities = ["total", "covering", "partial"] as const;
const terminationStates = ["unchecked", "terminating", "not terminating"] as const;
const sizes = ["smaller", "same", "unknown"] as const;
const flagTags = { inline: 2, totality: 6, macro: 8, specialisation: 9, guarded: 10, deprecated: 15 };

const positions = byVersion({ "0.7": list(natural), "0.8": bigInteger });
const usedNames = maybe(list(reference, tag));

const compiledOther: Readonly<Record<number, Shape>> = {
  1: sequence(maybe(integer), natural, maybe(natural)),
  2: sequence(list(text), list(foreignType), foreignType),
  3: expression,
};

const functionTag = 1;
const functionHead = sequence(union({ 0: [], 1: [natural] }), tag, tag);

const typeTag = 5;
const typeHead = sequence(byVersion({ "0.7": integer, "0.8": nothing }), natural, positions);
const constructorList = byVersion({ "0.7": list(reference), "0.8": maybe(list(reference)) });

const otherDefinitions: Readonly<Record<number, readonly [Meaning["kind"], Shape]>> = {
  0: ["declaration", nothing],
  2: ["foreign", natural],
  3: ["foreign", sequence(natural, list(text))],
  4: ["constructor", sequence(integer, natural, maybe(tag, natural))],
  6: ["hole", sequence(natural, tag)],
  7: ["hole", sequence(tag, natural, reference)],
  8: ["hole", sequence(term, natural, list(integer))],
  9: ["hole", nothing],
  10: ["hole", nothing],
  11: ["universe", bigInteger],
};

const callPath = list(position, reference);
const notPositiveTag = 0;
const terminationFault = union({ 0: [], 1: [list(reference)], 2: [callPath, reference], 3: [callPath] });
const coverageDetails: Readonly<Record<number, Shape>> = { 0: nothing, 1: list(term), 2: list(reference) };
const flagFields: Readonly<Record<number, Shape>> = { 11: constructorKind, 12: natural };

/** `ownNamespace` is that of the module which holds the definition. */
export function readDefinition(
  bytes: Buffer,
  version: number,
  ownNamespace: string,
  knownNames?: KnownNames,
): Definition {
  const reader = new Reader(bytes, version, ownNamespace, 0, knownNames);
  const compiledBody = readCompiled(reader);
  const details = [reader.capture(usedNames)];
  const declaredAt = reader.position();
  const quantity = readQuantity(reader);
  const name = reader.name();
  details.push(reader.capture(usedNames));
  const meaning = readMeaning(reader);
  const traits = name.generatedFor === "variable" ? machineTraits : readTraits(reader, details);
  if (!reader.atEnd) throw new UnreadableTtc("a definition is longer than its fields");
  return { signature: reader.content, compiledBody, details, position: declaredAt, quantity, ...meaning, ...traits };
}

/** The compiler assumes these of a definition with a machine name, such as a solved hole. */
const machineTraits: Traits = {
  type: undefined,
  enclosing: 0,
  visibility: "public export",
  calls: emptyContent,
  sizeChanges: () => [],
  isInlined: false,
  isGuarded: false,
  isMacro: false,
  isUnsafe: false,
  isDeprecated: false,
  isSpecialised: false,
  isSpecialisation: false,
  declaredTotality: undefined,
  termination: "unchecked",
  isNegative: false,
  isCovering: true,
};

/** Adds the arity of a function, or all of any other compiled form, to the signature. Returns a function's body. */
function readCompiled(reader: Reader): Content {
  if (readTag(reader) === 0) return emptyContent;
  const kind = readTag(reader);
  if (kind !== compiledFunctionTag) {
    entryOf(compiledOther, kind)(reader);
    return emptyContent;
  }
  reader.content.values.push(reader.list(() => reader.name()).length);
  return reader.capture(expression);
}

function readMeaning(reader: Reader): Meaning {
  const found = readTag(reader);
  if (found === functionTag) return readFunction(reader);
  if (found === typeTag) return { kind: "type", body: emptyContent, clauses: [], dataType: readDataType(reader) };
  const [kind, fields] = entryOf(otherDefinitions, found);
  fields(reader);
  return { kind, body: emptyContent, clauses: [] };
}

function readFunction(reader: Reader): Meaning {
  functionHead(reader);
  const arity = readList(reader, variable).length;
  const caseTree = reader.later((again) => ({ arity, tree: readCaseTree(again) }));
  const { value: clauses, content: body } = reader.captureValue(() => {
    readCaseTree(reader);
    return readList(reader, readClause);
  });
  return { kind: "function", body, clauses, caseTree };
}

function readDataType(reader: Reader): DataType {
  typeHead(reader);
  const searchOptions = readValues(reader, sequence(positions, tag)).join(" ");
  const isExternal = readTag(reader) === 1;
  readList(reader, reference);
  const { names } = reader.content;
  const start = names.length;
  constructorList(reader);
  maybe(positions)(reader);
  return { constructors: names.slice(start), searchOptions, isExternal };
}

function readTraits(reader: Reader, details: Content[]): Traits {
  const type = readTerm(reader);
  sequence(positions, positions)(reader);
  const specialisedArguments = readValues(reader, positions);
  positions(reader);
  const enclosing = readList(reader, variable).length;
  const visibility = readTag(reader) === 0 ? "private" : readChoice(reader, visibilities);

  const termination = readChoice(reader, terminationStates);
  const isNegative = termination === "not terminating" && reader.peek() === notPositiveTag;
  details.push(reader.capture(termination === "not terminating" ? terminationFault : nothing));
  const coverage = readTag(reader);
  details.push(reader.capture(entryOf(coverageDetails, coverage)));
  const isUnsafe = readTag(reader) === 1;

  let declaredTotality: Totality | undefined;
  const flags = reader.list(() => {
    const flag = reader.peek() === flagTags.guarded ? reader.byte() : readTag(reader);
    if (flag === flagTags.totality) {
      const totality = readChoice(reader, totalities);
      declaredTotality ??= totality;
    } else flagFields[flag]?.(reader);
    return flag;
  });
  reader.content.values.push(flags.filter((flag) => flag !== flagTags.guarded).length);
  sequence(tag, tag)(reader);

  return {
    type,
    enclosing,
    visibility,
    sizeChanges: reader.later(readCalls),
    calls: reader.capture(readCalls),
    isInlined: flags.includes(flagTags.inline),
    isGuarded: flags.includes(flagTags.guarded),
    isMacro: flags.includes(flagTags.macro),
    isUnsafe,
    isDeprecated: flags.includes(flagTags.deprecated),
    // An empty set of positions is at most a sign and a length, in both versions.
    isSpecialised: specialisedArguments.length > 2,
    isSpecialisation: flags.includes(flagTags.specialisation),
    declaredTotality,
    termination,
    isNegative,
    isCovering: coverage === 0,
  };
}

/** The changes of a call are a sparse matrix, with a row for each argument of the callee that has any. */
function readCalls(reader: Reader): Call[] {
  const readRow = (): Call["changes"] => {
    const to = readNatural(reader);
    const readCell = () => ({ from: readNatural(reader), size: readChoice(reader, sizes) });
    return [readCell(), ...readList(reader, readCell)]
      .filter(({ size }) => size !== "unknown")
      .map(({ from, size }) => ({ from, to, isSmaller: size === "smaller" }));
  };
  return readList(reader, () => {
    const call = { callee: readReference(reader), changes: readList(reader, readRow).flat() };
    position(reader);
    return call;
  });
}

function entryOf<T>(table: Readonly<Record<number, T>>, found: number): T {
  const entry = table[found];
  if (entry === undefined) throw new UnreadableTtc(`a definition has the unknown tag ${found}`);
  return entry;
}
