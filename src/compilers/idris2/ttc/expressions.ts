/** The grammar of compiled expressions, after `Core/TTC.idr`. */
import type { Shape } from "./reader";
import {
  deferred,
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
import { constant } from "./terms";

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
