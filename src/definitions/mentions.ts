/**
 * Finds where a source mentions each name, and in which definition, from the metadata that the compiler writes.
 *
 * Compiled terms have no positions, so this gives a finding its line. It also shows what the compiler has checked and
 * then dropped, such as the type of a `let`. Comments, strings and `failing` blocks mention nothing.
 */
import { readFileSync } from "node:fs";
import { type Metadata, readMetadata, type Token } from "../compilers/idris2/ttc/metadata";
import type { Name, Range } from "../compilers/idris2/ttc/reader";
import { codeOf } from "../manifest/source/literate";
import { isFile } from "../system/fs/files";
import { findContinuedLines } from "./continued-lines";
import { factsOf } from "./facts";
import { type Entry, memoized, type Module, reading } from "./model";
import { isMethodBody, methodOfDefault } from "./names";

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

/** A declaration starts here, or a clause names the function that it defines. */
interface Start extends Point {
  readonly entry: Entry;
}

function metadataOf({ files: { metadata: file }, group }: Module): Metadata {
  // Some distributions install the built-in libraries without their metadata.
  if (group.isBuiltIn && !isFile(file)) return { checkedNames: [], tokens: [], defaultTokens: [] };
  return reading(file, () => readMetadata(readFileSync(file)));
}

/** A declaration starts with its comment and its modifiers. This gives the place of its name, which users look for. */
export const declaredNamesIn = memoized((module: Module): ReadonlyMap<Entry, Point> => {
  const places = new Map<Entry, Point>();
  for (const { name, range } of metadataOf(module).checkedNames) {
    const entry = module.lookUp(name);
    const whole = entry?.module === module ? factsOf(entry).position : undefined;
    if (entry === undefined || whole === undefined || whole.origin !== range.origin) continue;
    if (compare(whole, range) > 0 || range.line > whole.endLine) continue;
    if (compare(range, places.get(entry) ?? range) <= 0) places.set(entry, range);
  }
  return places;
});

/** The result is not kept, since an audit of a whole package needs the mentions of each module only once. */
export function mentionsIn(module: Module): Mentions {
  const metadata = metadataOf(module);
  const code = [...metadata.tokens, ...metadata.defaultTokens]
    .filter(({ kind, range }) => kind !== "comment" && module.holds(range))
    .sort((left, right) => compare(left.range, right.range));
  const checked = new Set(metadata.checkedNames.map(({ range }) => keyOf(range)));
  const holderOf = holderFinder(module, declarationsIn(module), code);

  const mentions = new Map<Entry | undefined, Mention[]>();
  const seen = new Set<string>();
  for (const token of code) {
    const { range, name, kind } = token;
    const holder = holderOf(token);
    if (name === undefined || kind === "variable" || !checked.has(keyOf(range))) continue;
    const key = `${keyOf(range)} ${name.id}`;
    if (seen.has(key)) continue;
    seen.add(key);
    const list = mentions.get(holder) ?? [];
    mentions.set(holder, list);
    list.push({ name, entry: module.lookUp(name), line: range.line, column: range.column });
  }
  return mentions;
}

function keyOf({ line, column }: Point): string {
  return `${line}:${column}`;
}

function compare(left: Point, right: Point): number {
  return left.line - right.line || left.column - right.column;
}

function declarationsIn(module: Module): Start[] {
  const declarations = module.entries.flatMap((entry) => {
    const { generatedFor } = entry.name;
    if (generatedFor !== undefined && generatedFor !== "local function") return [];
    const { position, kind } = factsOf(entry);
    const isWritten = position !== undefined && !position.isVirtual && module.holds(position) && kind !== "hole";
    return isWritten ? [{ entry, line: position.line, column: position.column }] : [];
  });
  return declarations.sort(compare);
}

/** A line that continues another counts as indented further than that one. Only the source shows which lines do. */
function indentsOf({ files }: Module, starts: readonly Point[]): Map<number, number> {
  const indents = new Map<number, number>();
  for (const { line, column } of starts) indents.set(line, Math.min(column, indents.get(line) ?? column));
  const source = files.findSource();
  if (source === undefined) return indents;
  for (const [line, continued] of findContinuedLines(codeOf(readFileSync(source, "utf8"), source, "idris2"))) {
    indents.set(line, Math.max(indents.get(line) ?? 0, (indents.get(continued) ?? 0) + 1));
  }
  return indents;
}

/**
 * Returns a function that is called with every token in order, and gives the innermost definition around it. By the
 * rules of layout, a definition ends before the next line that is not indented further than its own first line.
 *
 * The compiler records no place for a clause. But patterns call no function, so the first function on a clause's line
 * is the one that it defines, and the clause stands in the same block as the declaration of that function.
 */
function holderFinder(
  module: Module,
  declarations: readonly Start[],
  code: readonly Token[],
): (token: Token) => Entry | undefined {
  const indents = indentsOf(module, [...declarations, ...code.map(({ range }) => range)]);
  const indentAt = ({ line }: Point): number => indents.get(line) ?? 0;
  const open: Start[] = [];
  const closeBefore = (point: Point): void => {
    const hasEnded = (start?: Start): boolean =>
      start !== undefined && start.line < point.line && indentAt(point) <= indentAt(start);
    while (hasEnded(open.at(-1))) open.pop();
  };

  const declared = new Map<Entry, Start & { readonly around: Entry | undefined }>();
  // The clause of a default is marked with the bare word of its method, where any use has a full name.
  const defaults = new Map(module.entries.map((entry) => [methodOfDefault(entry), entry]));
  let spentLine = -1;
  const functionDefinedBy = ({ kind, name, range }: Token): Entry | undefined => {
    const isPragma = kind === "keyword" && range.column === indentAt(range) && range.endColumn - range.column > 2;
    const entry =
      name === undefined || kind === "variable" ? undefined : (module.lookUp(name) ?? defaults.get(name.id));
    const isFunction = entry !== undefined && !["constructor", "type"].includes(factsOf(entry).kind);
    const isFirst = range.line !== spentLine;
    if (isPragma || isFunction) spentLine = range.line;
    if (entry?.module !== module || !isFunction) return undefined;
    // A source cannot call these by their own names, so it names them only to define them.
    if (isMethodBody(entry) || methodOfDefault(entry) !== undefined) return entry;
    const around = open.at(-1)?.entry;
    const declaration = declared.get(entry);
    const isBeside =
      around === undefined ||
      (around === declaration?.around && [declaration.column, indentAt(declaration)].includes(indentAt(range)));
    return isFirst && isBeside ? entry : undefined;
  };

  let next = 0;
  return (token) => {
    const { range } = token;
    for (let start = declarations[next]; start && compare(start, range) <= 0; start = declarations[++next]) {
      closeBefore(start);
      declared.set(start.entry, { ...start, around: open.at(-1)?.entry });
      open.push(start);
    }
    closeBefore(range);
    const entry = functionDefinedBy(token);
    if (entry !== undefined) open.push({ entry, line: range.line, column: range.column });
    return open.at(-1)?.entry;
  };
}
