/** The grammar of checked terms, case trees and compiled expressions, after `Core/TTC.idr`. */
import type { Shape } from "./reader";
import {
  bigInteger,
  byVersion,
  deferred,
  double,
  integer,
  list,
  maybe,
  nothing,
  position,
  reference,
  sequence,
  tag,
  text,
  union,
  variable,
} from "./shapes";

export const natural = bigInteger;

export const constant = union(
  { 4: [bigInteger], 5: [bigInteger], 8: [bigInteger], 9: [bigInteger], 10: [text], 12: [double], 13: [tag], 14: [] },
  integer,
);

/** Says whether an argument is explicit, implicit, found by search, or has a default. */
export function plicity(defaultValue: Shape): Shape {
  return union({ 0: [], 1: [], 2: [], 3: [defaultValue] });
}

const nameKind = union({
  0: [],
  1: [],
  2: [integer, natural],
  3: [byVersion({ "0.7": integer, "0.8": nothing }), natural],
});

export const term: Shape = deferred(() =>
  union(
    {
      0: [maybe(tag), natural],
      1: [nameKind, reference],
      2: [reference, list(term)],
      3: [variable, binder, term],
      4: [term, term],
      5: [term, tag, term],
      6: [tag, term],
      7: [tag, term, term],
      8: [tag, term],
      9: [constant],
      10: [],
      // The compiler does not check universe levels, so the name of one is as good as a variable's.
      11: [variable],
      12: [term, list(term)],
    },
    // Every higher tag is a local variable, and holds its index.
    maybe(tag),
  ),
);

const typedBinder = [tag, plicity(term), term];
const binder = union({ 0: typedBinder, 1: [tag, term], 2: typedBinder, 3: typedBinder, 4: [tag, term], 5: [tag] });

/** Reads some variables, then `between`, and then a binder for each variable. */
export function environment(between: Shape = nothing): Shape {
  return (reader) => {
    const variables = reader.list(() => variable(reader));
    reader.content.values.push(variables.length);
    between(reader);
    variables.forEach(() => binder(reader));
  };
}

export const caseTree: Shape = deferred(() =>
  union({ 0: [variable, natural, list(caseAlternative)], 1: [term], 2: [text], 3: [] }),
);

const caseAlternative = union({
  0: [reference, integer, list(variable), caseTree],
  1: [variable, variable, caseTree],
  2: [constant, caseTree],
  3: [caseTree],
});

export const constructorKind = union({ 4: [natural] }, nothing);

const typedOperators = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 35, 36, 37, 38, 39];
const operator = union({ ...Object.fromEntries(typedOperators.map((at) => [at, [tag]])), 99: [tag, tag] }, nothing);

const operation: Shape = (reader) => {
  const arity = reader.natural();
  operator(reader);
  for (let left = arity; left > 0; left--) expression(reader);
};

/** A compiled expression, from which a backend generates code. */
export const expression: Shape = deferred(() => {
  const constructorAlternative = sequence(reference, constructorKind, maybe(integer), list(variable), expression);
  return union({
    0: [position, natural],
    1: [position, reference],
    2: [position, variable, expression],
    3: [position, variable, tag, expression, expression],
    4: [position, expression, list(expression)],
    5: [position, reference, constructorKind, maybe(integer), list(expression)],
    6: [position, operation],
    7: [position, reference, list(expression)],
    8: [position, tag, expression],
    9: [position, tag, expression],
    10: [position, expression, list(constructorAlternative), maybe(expression)],
    11: [position, expression, list(constant, expression), maybe(expression)],
    12: [position, constant],
    13: [position],
    14: [position, text],
  });
});

export const foreignType: Shape = deferred(() =>
  union(
    {
      11: [foreignType, foreignType],
      12: [foreignType],
      13: [text, list(text, foreignType)],
      14: [reference, list(foreignType)],
    },
    nothing,
  ),
);
