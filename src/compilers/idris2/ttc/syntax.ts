/**
 * The grammar of the part of a `.ttc` file that the parser and the elaborator of interfaces use: fixities, and the
 * methods of interfaces as unchecked syntax. It follows `Idris/Syntax/TTC.idr` and `TTImp/TTImp/TTC.idr`.
 */
import { type Shape, UnreadableTtc } from "./reader";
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
import { constant } from "./terms";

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

/** An elaborator script (tag 25) and a local declaration other than a function are left out, and so are unreadable. */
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
    26: [position, constant],
    27: [position],
    28: [position, text],
    29: [position, tag],
    30: [byVersion({ "0.7": nothing, "0.8": position }), list(position, reference), syntax],
    31: [position, syntax, syntax],
  }),
);

/** Like a script, the expression of `%foreign` or `%export` would run in every module that implements the interface. */
const foreignOption: Shape = () => {
  throw new UnreadableTtc("a default method declares a foreign function");
};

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

const claim = byVersion({
  "0.7": sequence(position, tag, tag, list(functionOption), position, position, reference, syntax),
  "0.8": withMetadata(
    [position],
    sequence(tag, tag, list(functionOption), withMetadata([position, locatedName], syntax)),
  ),
});
const declaration = union({ 0: [claim], 2: [position, reference, list(clause)] });

const method = byVersion({
  "0.7": sequence(reference, tag, maybe(tag), syntax),
  "0.8": withMetadata([locatedName, tag, maybe(tag)], syntax),
});

export const fixities = list(variable, position, tag, byVersion({ "0.7": nothing, "0.8": tag }), tag, natural);

/** Only the REPL and the pages of `doc` show the documentation of modules. */
export const moduleDocumentation = ignored(
  sequence(list(namespace, text), list(namespace, list(position, tag, namespace, namespace))),
);

export const interfaces = list(
  reference,
  reference,
  list(reference),
  list(reference),
  list(syntax),
  list(method),
  list(reference, list(clause)),
);
