/**
 * The grammar of the part of a `.ttc` file that the parser and the elaborator of interfaces use: fixities, and the
 * methods of interfaces as unchecked syntax. It follows `Idris/Syntax/TTC.idr` and `TTImp/TTImp/TTC.idr`.
 */
import { type Totality, totalities } from "./definition";
import { type Name, type Reader, type Shape, ttcVersions } from "./reader";
import {
  byVersion,
  deferred,
  exactPosition,
  ignored,
  list,
  maybe,
  namespace,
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
import { constant, readChoice, readList, readNatural, readReference, readTag } from "./terms";

export interface Fixity {
  /** The operator, in a namespace that starts with that of the declaring module. */
  readonly name: Name;
  /** The namespace of the declaring module. */
  readonly origin: string | undefined;
  readonly isPrivate: boolean;
  readonly binding: (typeof bindings)[number];
  readonly kind: (typeof fixityKinds)[number];
  readonly precedence: number;
}

export interface Interface {
  readonly name: Name;
  readonly constructorName: Name;
  /** Each has the totality that it asks of its implementations, if it asks for one. */
  readonly methods: readonly { readonly name: Name; readonly totality: Totality | undefined }[];
  /** The methods that have a default. */
  readonly defaults: readonly Name[];
}

const bindings = ["", "typebind", "autobind"] as const;
export const fixityKinds = ["infixl", "infixr", "infix", "prefix"] as const;

const unusual: Shape = (reader) => void (reader.hasUnusualSyntax = true);

/** Says whether an argument is implicit, explicit, found by search, or has a default. */
const plicity: Shape = deferred(() => union({ 0: [], 1: [], 2: [], 3: [syntax] }));

const pattern: Shape = (reader) => {
  const { names } = reader.content;
  const start = names.length;
  syntax(reader);
  reader.patternNames.push(...names.slice(start));
};

/** Idris 2 0.8 stores some fields as a list of metadata, with a tag before each field and one after the last. */
function withMetadata(fields: readonly Shape[], value: Shape): Shape {
  return sequence(...fields.flatMap((field) => [tag, field]), tag, value);
}

const locatedName = withMetadata([position], reference);

export const syntax: Shape = deferred(() =>
  union({
    0: [position, reference],
    1: [position, tag, plicity, maybe(reference), syntax, syntax],
    2: [position, tag, plicity, maybe(reference), syntax, syntax],
    3: [position, position, tag, reference, syntax, syntax, syntax],
    // The compiler takes two case blocks for equal if they come from one position.
    4: [exactPosition, list(functionOption), syntax, syntax, list(clause)],
    5: [position, list(declaration), syntax],
    6: [position, list(tag, list(text), syntax), syntax],
    7: [position, syntax, syntax],
    8: [position, syntax, reference, syntax],
    9: [position, syntax, syntax],
    10: [position, natural],
    11: [position, union({ 0: [], 1: [], 2: [syntax] }), list(syntax)],
    12: [position, syntax, syntax],
    13: [position, syntax],
    14: [position, union({ 0: [tag] }, nothing), syntax],
    15: [position, byVersion({ "0.7": text, "0.8": variable })],
    16: [position, position, tag, reference, syntax],
    17: [position, syntax],
    18: [position, tag, syntax],
    19: [position, syntax],
    20: [position, syntax],
    21: [position, syntax],
    22: [position, reference],
    23: [position, list(declaration)],
    24: [position, syntax],
    25: [unusual, position, tag, syntax],
    26: [position, constant],
    27: [position],
    28: [position, text],
    29: [position, tag],
    30: [byVersion({ "0.7": nothing, "0.8": position }), list(position, reference), syntax],
    31: [position, syntax, syntax],
  }),
);

/** Like a script, the expression of `%foreign` or `%export` runs in every module that implements the interface. */
const foreignOption = sequence(unusual, list(syntax));

const functionOption = union(
  { 1: [tag], 2: [tag], 4: [foreignOption], 10: [list(reference)], 15: [foreignOption] },
  nothing,
);

const clause: Shape = deferred(() => {
  const proof = maybe(byVersion({ "0.7": nothing, "0.8": tag }), reference);
  return union({
    0: [position, pattern, syntax],
    1: [position, pattern],
    2: [position, pattern, tag, syntax, proof, list(clause)],
  });
});

const typeDeclaration = byVersion({
  "0.7": sequence(position, position, reference, syntax),
  "0.8": withMetadata([position, locatedName], syntax),
});
const claimFields = sequence(tag, tag, list(functionOption), typeDeclaration);
const claim = byVersion({ "0.7": sequence(position, claimFields), "0.8": withMetadata([position], claimFields) });

/** A list that cannot be empty is stored as its first item and a list of the others. */
function nonEmpty(item: Shape): Shape {
  return sequence(item, list(item));
}

const dataOptions = list(union({ 0: [byVersion({ "0.7": list(reference), "0.8": nonEmpty(reference) })] }, nothing));
const dataType = union({
  0: [position, reference, maybe(syntax), dataOptions, list(typeDeclaration)],
  1: [position, reference, syntax],
});

const boundType = sequence(plicity, syntax);
const parameter = byVersion({
  "0.7": sequence(reference, tag, boundType),
  "0.8": withMetadata([tag, locatedName], boundType),
});
const record = byVersion({
  "0.7": sequence(
    position,
    reference,
    list(parameter),
    dataOptions,
    reference,
    list(position, tag, plicity, reference, syntax),
  ),
  "0.8": withMetadata(
    [position],
    sequence(
      withMetadata([locatedName], list(parameter)),
      withMetadata([locatedName, dataOptions], list(withMetadata([position, tag, locatedName], boundType))),
    ),
  ),
});

const declaration: Shape = deferred(() =>
  union({
    0: [claim],
    1: [unusual, position, maybe(tag), maybe(tag), dataType],
    2: [position, reference, list(clause)],
    3: [unusual, position, byVersion({ "0.7": list(parameter), "0.8": nonEmpty(parameter) }), list(declaration)],
    4: [unusual, position, maybe(text), maybe(tag), maybe(tag), record],
    5: [unusual, position, namespace, list(declaration)],
    6: [unusual, position, reference, syntax, syntax],
    7: [unusual, position, syntax],
    8: [unusual, maybe(list(text), natural)],
    9: [unusual, position, tag, reference],
  }),
);

/** A module stores its own fixities, and those of every module that it has loaded. */
export function readFixities(reader: Reader): Fixity[] {
  return readList(reader, () => {
    const name = reader.name();
    reader.content.values.push(name.stem);
    return {
      name,
      origin: reader.position()?.origin,
      isPrivate: readTag(reader) === 0,
      binding: reader.version === ttcVersions["0.7"] ? "" : readChoice(reader, bindings),
      kind: readChoice(reader, fixityKinds),
      precedence: readNatural(reader),
    };
  });
}

/** Only the REPL and the pages of `doc` show the documentation of modules. */
export const moduleDocumentation = ignored(
  sequence(list(namespace, text), list(namespace, list(position, tag, namespace, namespace))),
);

export function readInterfaces(reader: Reader): Interface[] {
  return readList(reader, () => {
    const [name, constructorName] = [readReference(reader), readReference(reader)];
    sequence(list(reference), list(reference), list(syntax))(reader);
    const methods = readList(reader, readMethod);
    const defaults = readList(reader, () => {
      const method = readReference(reader);
      list(clause)(reader);
      return method;
    });
    return { name, constructorName, methods, defaults };
  });
}

function readMethod(reader: Reader): Interface["methods"][number] {
  // These are the tags and the position that `withMetadata` describes.
  const inMetadata = (...shapes: Shape[]): void => byVersion({ "0.7": nothing, "0.8": sequence(...shapes) })(reader);
  inMetadata(tag, tag, position, tag);
  const name = readReference(reader);
  inMetadata(tag);
  tag(reader);
  inMetadata(tag);
  const totality = readTag(reader) === 0 ? undefined : readChoice(reader, totalities);
  inMetadata(tag);
  syntax(reader);
  return { name, totality };
}
