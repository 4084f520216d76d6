/** Reads a `.ttm` file, in which Idris 2 keeps what it has learned about each part of a source (`Core/Metadata.idr`). */
import { isKnownTtcVersion, type Name, type Range, Reader, UnreadableTtc } from "./reader";
import { ignored } from "./shapes";
import { readChoice, readTerm, term, type Term } from "./terms";

export interface Metadata {
  /** The left side of each clause, with the function that it defines. */
  readonly clauses: readonly { readonly range: Range; readonly name: Name | undefined }[];
  /** The type declaration of each function. */
  readonly declarations: readonly { readonly range: Range; readonly name: Name }[];
  /** Where the compiler has checked a name. It forgets those of a `failing` block. */
  readonly checkedNames: readonly Range[];
  /** The tokens that the compiler has classified. */
  readonly tokens: readonly Token[];
  /** The tokens that only the parser has classified. They count where no other token does. */
  readonly defaultTokens: readonly Token[];
}

export interface Token {
  readonly range: Range;
  readonly kind: (typeof tokenKinds)[number];
  /** The full name of what it refers to. */
  readonly name: Name | undefined;
}

const magic = "TTM";
const tokenKinds = [
  "type",
  "function",
  "constructor",
  "keyword",
  "variable",
  "namespace",
  "postulate",
  "module",
  "comment",
] as const;

const skipTerm = ignored(term);

export function readMetadata(bytes: Buffer): Metadata {
  const header = new Reader(bytes, 0);
  if (header.text() !== magic) throw new UnreadableTtc("the file holds no metadata of a module");
  const version = Number(header.integer());
  if (!isKnownTtcVersion(version)) throw new UnreadableTtc(`the format has the unknown version ${version}`);
  const reader = new Reader(bytes, version);
  reader.text();
  reader.integer();

  const readTyped = () => {
    const typed = { range: reader.range(), name: reader.name() };
    reader.natural();
    skipTerm(reader);
    return typed;
  };
  const readToken = (): Token => ({
    range: reader.range(),
    kind: readChoice(reader, tokenKinds),
    name: reader.byte() === 1 ? reader.name() : undefined,
  });

  const clauses = reader.list(() => readLeftSide(reader));
  // The types of variables come before the declarations, and the left sides above holes after them.
  for (let left = reader.count(); left > 0; left--) readTyped();
  const declarations = reader.list(readTyped);
  reader.list(() => [reader.name(), skipTerm(reader)]);
  const checkedNames = reader.list(() => [reader.range(), reader.name()] as const).map(([range]) => range);
  reader.origin();
  const tokens = reader.list(readToken);
  // Aliases say which patterns of a `with` clause repeat those of its parent.
  reader.list(() => [reader.range(), reader.range()]);
  const defaultTokens = reader.list(readToken);
  if (!reader.atEnd) throw new UnreadableTtc("the file is longer than its fields");
  return { clauses, declarations, checkedNames, tokens, defaultTokens };
}

function readLeftSide(reader: Reader): Metadata["clauses"][number] {
  const range = reader.range();
  reader.natural();
  return { range, name: headOf(reader.captureValue(readTerm).value) };
}

function headOf(side: Term): Name | undefined {
  return side.kind === "binding" ? headOf(side.scope) : side.kind === "call" ? side.name : undefined;
}
