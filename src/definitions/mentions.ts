/**
 * Finds where a source mentions each name, and in which definition, from the metadata that the compiler writes.
 *
 * Compiled terms have no positions, so this gives a finding its line. It also shows what the compiler has checked and
 * then dropped, such as the type of a `let`. Comments, strings and `failing` blocks mention nothing.
 */
import { readFileSync } from "node:fs";
import { type Metadata, readMetadata, type Token } from "../compilers/idris2/ttc/metadata";
import type { Name, Range } from "../compilers/idris2/ttc/reader";
import { isFile } from "../system/fs/files";
import { factsOf } from "./facts";
import { type Entry, memoized, type Module, reading } from "./model";

export interface Mention {
  readonly name: Name;
  /** A primitive has no entry. */
  readonly entry: Entry | undefined;
  readonly line: number;
  readonly column: number;
}

/** The mentions of each definition. Those under `undefined` are in none, as in a `%transform` or a top-level script. */
export type Mentions = ReadonlyMap<Entry | undefined, readonly Mention[]>;

type Point = Pick<Range, "line" | "column">;

/** A declaration or a clause starts here. */
interface Start extends Point {
  readonly entry: Entry;
}

export const mentionsIn = memoized((module: Module): Mentions => {
  const { metadata: file } = module.files;
  // Some distributions install the built-in libraries without their metadata.
  if (module.group.isBuiltIn && !isFile(file)) return new Map();
  const metadata = reading(file, () => readMetadata(readFileSync(file)));
  const isHere = ({ origin }: Range): boolean => origin === `${module.name}.` || origin === module.compiled.namespace;
  const code = [...metadata.tokens, ...metadata.defaultTokens].filter(
    ({ kind, range }) => kind !== "comment" && isHere(range),
  );
  const checked = new Set(metadata.checkedNames.map(keyOf));
  const holderAt = holderFinder(startsIn(module, metadata, isHere), code);

  const mentions = new Map<Entry | undefined, Mention[]>();
  const seen = new Set<string>();
  for (const { range, name, kind } of code.sort((left, right) => compare(left.range, right.range))) {
    const holder = holderAt(range);
    if (name === undefined || kind === "variable" || !checked.has(keyOf(range))) continue;
    const key = `${keyOf(range)} ${name.id}`;
    if (seen.has(key)) continue;
    seen.add(key);
    const list = mentions.get(holder) ?? [];
    mentions.set(holder, list);
    list.push({ name, entry: module.lookUp(name), line: range.line, column: range.column });
  }
  return mentions;
});

function keyOf({ line, column }: Point): string {
  return `${line}:${column}`;
}

function compare(left: Point, right: Point): number {
  return left.line - right.line || left.column - right.column;
}

function startsIn(module: Module, { clauses }: Metadata, isHere: (range: Range) => boolean): Start[] {
  const declarations = module.entries.flatMap((entry) => {
    const { generatedFor } = entry.name;
    if (generatedFor !== undefined && generatedFor !== "local function") return [];
    const { position, kind } = factsOf(entry);
    const isWritten = position !== undefined && !position.isVirtual && isHere(position) && kind !== "hole";
    return isWritten ? [{ entry, line: position.line, column: position.column }] : [];
  });
  const ofClauses = clauses.flatMap(({ name, range }) => {
    const entry = name === undefined || name.generatedFor === "case block" ? undefined : module.lookUp(name);
    return entry?.module === module && isHere(range) ? [{ entry, line: range.line, column: range.column }] : [];
  });
  // The sort is stable, so a clause that the compiler has made up for a declaration gives way to that declaration.
  return [...ofClauses, ...declarations].sort(compare);
}

/**
 * Returns a function that is called with every token in order, and gives the innermost definition around it. By the
 * rules of layout, a definition ends before the next line that is not indented further than its own first line.
 */
function holderFinder(starts: readonly Start[], code: readonly Token[]): (point: Point) => Entry | undefined {
  const indents = new Map<number, number>();
  for (const { line, column } of [...starts, ...code.map(({ range }) => range)]) {
    indents.set(line, Math.min(column, indents.get(line) ?? column));
  }
  const indentAt = ({ line }: Point): number => indents.get(line) ?? 0;
  const open: Start[] = [];
  const closeBefore = (point: Point): void => {
    const hasEnded = (start?: Start): boolean =>
      start !== undefined && start.line < point.line && indentAt(point) <= indentAt(start);
    while (hasEnded(open.at(-1))) open.pop();
  };
  let next = 0;
  return (point) => {
    for (let start = starts[next]; start !== undefined && compare(start, point) <= 0; start = starts[++next]) {
      closeBefore(start);
      open.push(start);
    }
    closeBefore(point);
    return open.at(-1)?.entry;
  };
}
