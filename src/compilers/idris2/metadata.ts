/** Reads a `.ttm` file, in which Idris 2 keeps what editors show of a source. Its format is in `Core/Metadata.idr`. */
import { readFileSync } from "node:fs";
import { isOperator } from "../../manifest/source/tokens";
import { unlessMissing } from "../../system/fs/files";
import type { ModuleFacts, NameKind, NameUse } from "../repl-docs";
import { isKnownTtcVersion, type Name, Reader, type Shape, UnreadableTtc } from "./ttc/reader";
import { ignored, list, namespace, natural, sequence, tag, text, union, variable } from "./ttc/shapes";
import { term } from "./ttc/terms";

/** Lines and columns count from 0. */
interface Range {
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
}

/** The kinds by their tags. Keywords, comments and modules have tags too, but those need no compiler to tell. */
const kinds: Partial<Record<number, NameKind>> = {
  0: "type",
  1: "function",
  2: "constructor",
  4: "variable",
  6: "function",
};

const skipOrigin = ignored(union({ 0: [namespace], 1: [text], 2: [tag] }));
const skipTyping = ignored(sequence(natural, term));
const skipList = (...item: Shape[]): Shape => ignored(list(...item));

/** Returns no facts if the file is missing or damaged, or is of a version that elba does not know. */
export function readMetadata(file: string): ModuleFacts {
  const bytes = unlessMissing(() => readFileSync(file));
  if (bytes === undefined) return {};
  try {
    const header = new Reader(bytes, 0);
    const version = header.text() === "TTM" ? Number(header.integer()) : 0;
    if (!isKnownTtcVersion(version)) return {};
    const reader = new Reader(bytes, version);
    reader.text();
    reader.integer();
    return readFields(reader);
  } catch (error) {
    if (error instanceof UnreadableTtc) return {};
    throw error;
  }
}

function readFields(reader: Reader): ModuleFacts {
  const readTyped = (): { line: number; name: string | undefined } => {
    const typed = { line: readRange(reader).line + 1, name: fullName(reader.name()) };
    skipTyping(reader);
    return typed;
  };

  // The left-hand sides of clauses come first, and then the types of variables.
  skipList(readRange, skipTyping)(reader);
  reader.list(readTyped);
  const declarations = reader.list(readTyped);
  // The left-hand sides above holes follow, then the places of names, and the name of the module.
  sequence(skipList(variable, term), skipList(readRange, variable), skipOrigin)(reader);
  const checked = readUses(reader);
  // Aliases say which patterns of a `with` clause repeat those of its parent.
  skipList(readRange, readRange)(reader);
  const defaults = readUses(reader);
  if (!reader.atEnd) throw new UnreadableTtc("the file is longer than its fields");

  return {
    uses: [...checked, ...defaults],
    lines: new Map(declarations.flatMap(({ name, line }) => (name === undefined ? [] : [[name, line]]))),
  };
}

function readUses(reader: Reader): NameUse[] {
  const uses = reader.list(() => {
    const { line, column, endLine, endColumn } = readRange(reader);
    const kind = kinds[reader.byte()];
    const name = reader.byte() === 1 ? fullName(reader.name()) : undefined;
    return kind === undefined || endLine !== line ? undefined : { line: line + 1, column, endColumn, kind, name };
  });
  return uses.filter((use) => use !== undefined);
}

function readRange(reader: Reader): Range {
  skipOrigin(reader);
  const next = (): number => Number(reader.integer());
  return { line: next(), column: next(), endLine: next(), endColumn: next() };
}

/** Spells a name as the compiler's pages do. A variable, or a name that the compiler made up, has no such spelling. */
function fullName({ id, namespace, word, isPlain }: Name): string | undefined {
  if (!isPlain || namespace === "" || word === undefined) return undefined;
  return Buffer.from(isOperator(word) ? `${namespace}(${word})` : id, "latin1").toString();
}
