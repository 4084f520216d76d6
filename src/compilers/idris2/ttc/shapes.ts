/** The building blocks from which the grammar of a `.ttc` file is put together. */
import { type Shape, ttcVersions, UnreadableTtc } from "./reader";

export const nothing: Shape = () => undefined;

/** A boolean, or a constructor that has no fields. */
export const tag: Shape = (reader) => void reader.content.values.push(reader.byte());
export const integer: Shape = (reader) => void reader.content.values.push(reader.integer());
export const double: Shape = (reader) => void reader.content.values.push(reader.take(8).toString("hex"));
export const text: Shape = (reader) => void reader.content.values.push(reader.text());
export const namespace: Shape = (reader) => void reader.content.values.push(reader.namespace());

/** A name that refers to a definition. */
export const reference: Shape = (reader) => void reader.content.names.push(reader.name());

/** The name of a variable. Terms refer to variables by position, so its serial number means nothing. */
export const variable: Shape = (reader) => void reader.content.values.push(reader.name().stem);

export function sequence(...shapes: Shape[]): Shape {
  return (reader) => {
    for (const shape of shapes) shape(reader);
  };
}

export function list(...item: Shape[]): Shape {
  const shape = sequence(...item);
  return (reader) => {
    const length = reader.count();
    reader.content.values.push(length);
    for (let left = length; left > 0; left--) shape(reader);
  };
}

/** Reads a tag, and then the fields of the constructor that it names. `others` serves every tag that is not listed. */
export function union(constructors: Readonly<Record<number, readonly Shape[]>>, others?: Shape): Shape {
  const shapes = Array.from({ length: 256 }, (_, at) => (constructors[at] ? sequence(...constructors[at]) : others));
  return (reader) => {
    const found = reader.byte();
    const shape = shapes[found];
    if (shape === undefined) throw new UnreadableTtc(`a constructor has the unknown tag ${found}`);
    reader.content.values.push(found);
    shape(reader);
  };
}

export function maybe(...fields: Shape[]): Shape {
  return union({ 0: [], 1: fields });
}

/** Lets a shape refer to itself, or to one that is defined after it. */
export function deferred(make: () => Shape): Shape {
  let shape: Shape | undefined;
  return (reader) => (shape ??= make())(reader);
}

export function byVersion(shapes: Readonly<Record<keyof typeof ttcVersions, Shape>>): Shape {
  return (reader) => shapes[reader.version === ttcVersions["0.7"] ? "0.7" : "0.8"](reader);
}

/** Reads a value and leaves it out of the content. */
export function ignored(shape: Shape): Shape {
  return (reader) => void reader.capture(shape);
}

/** An integer of any size, which is also how a natural number is stored. */
export const bigInteger = sequence(tag, list(integer));
export const natural = bigInteger;

const span = [union({ 0: [namespace], 1: [text], 2: [tag] }), integer, integer, integer, integer];

/** A source position, for the one place where it has a meaning. */
export const exactPosition = union({ 0: span, 1: [], 2: span });
export const position: Shape = (reader) => reader.skipPosition();
