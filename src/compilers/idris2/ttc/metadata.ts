/** Reads a `.ttm` file, in which Idris 2 keeps what it has learned about each part of a source (`Core/Metadata.idr`). */
import { isKnownTtcVersion, type Name, type Range, Reader, UnreadableTtc } from "./reader";
import { ignored } from "./shapes";
import { readChoice, term } from "./terms";

export interface Metadata {
  /** Where the compiler has checked or declared a name. It forgets those of a `failing` block. */
  readonly checkedNames: readonly { readonly range: Range; readonly name: Name }[];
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

  /** Passes over a list of terms, each of which comes after the fields that `before` reads. */
  const skipTerms = (before: () => unknown): void => {
    for (let left = reader.count(); left > 0; left--) {
      before();
      skipTerm(reader);
    }
  };
  const typedName = () => [reader.range(), reader.name(), reader.natural()];
  const readToken = (): Token => ({
    range: reader.range(),
    kind: readChoice(reader, tokenKinds),
    name: reader.byte() === 1 ? reader.name() : undefined,
  });

  // The left sides above holes come before the types of variables and of declarations, and again after them.
  skipTerms(() => [reader.range(), reader.natural()]);
  skipTerms(typedName);
  skipTerms(typedName);
  skipTerms(() => reader.name());
  const checkedNames = reader.list(() => ({ range: reader.range(), name: reader.name() }));
  reader.origin();
  const tokens = reader.list(readToken);
  // Aliases say which patterns of a `with` clause repeat those of its parent.
  reader.list(() => [reader.range(), reader.range()]);
  const defaultTokens = reader.list(readToken);
  if (!reader.atEnd) throw new UnreadableTtc("the file is longer than its fields");
  return { checkedNames, tokens, defaultTokens };
}
