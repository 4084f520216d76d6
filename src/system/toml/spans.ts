/**
 * Finds the positions of keys and values in a TOML text. The parser returns values without positions, so the text is
 * walked a second time when a position is needed. Nothing is validated, because the parser has accepted the text.
 */
import type { Span } from "../text/text";
import { unquote } from "./parse";
import { findExcess, type Token, tokensOf } from "./tokens";

/** A path lists the keys and array indices that lead from the top of a document to a value. */
export type TomlPath = readonly (string | number)[];

export interface TomlSpans {
  readonly key: Span;
  /** For a table that has a header, or that a dotted key implies, this is the key again. */
  readonly value: Span;
}

/** A statement is a header or an assignment, from its first character to its last. */
export interface Statement extends Span {
  readonly path: TomlPath;
  /** This is the table that an assignment is written in, or that a header opens. */
  readonly table: TomlPath;
  /** A header has no value. */
  readonly value?: Span;
  /** An inline statement is written between braces. */
  readonly inline: boolean;
}

/** An entry is one value of the document. Entries form a tree, so a path is built only when it is asked for. */
interface SpanEntry {
  readonly parent?: SpanEntry;
  readonly step: string | number;
  key: Span;
  value: Span;
  children?: Map<string | number, SpanEntry>;
}

interface WrittenStatement extends Omit<Statement, "path" | "table"> {
  readonly entry: SpanEntry;
  readonly table: SpanEntry;
}

/** Returns the first bracket, or dot in a key, that is more than `limit` levels deep. The text need not be valid. */
export function findExcessNesting(text: string, limit: number): Span | undefined {
  return findExcess(text, { nesting: limit, tokens: Infinity });
}

export class SpanTable {
  private readonly root: SpanEntry = { step: "", key: { start: 0, end: 0 }, value: { start: 0, end: 0 } };
  private readonly written: WrittenStatement[] = [];
  /** This maps each array of tables to its latest table, which later headers refer to. */
  private readonly latest = new Map<SpanEntry, SpanEntry>();
  private readonly tokens: Generator<Token, undefined>;
  private next: Token | undefined;
  private end = 0;

  constructor(private readonly text: string) {
    this.tokens = tokensOf(text);
    this.take();
    let table = this.root;
    while (this.next !== undefined) {
      if (this.at("\n")) this.take();
      else if (this.at("[")) table = this.readHeader();
      else this.readAssignment(table, false);
    }
  }

  /** Returns the statements in the order in which they start. */
  statements(): Statement[] {
    return this.written
      .map(({ entry, table, ...rest }) => ({ ...rest, path: pathOf(entry), table: pathOf(table) }))
      .sort((left, right) => left.start - right.start);
  }

  find(path: TomlPath): TomlSpans | undefined {
    let entry: SpanEntry | undefined = this.root;
    for (const step of path) entry = entry?.children?.get(step);
    return entry === this.root ? undefined : entry;
  }

  private at(...texts: string[]): boolean {
    return this.next !== undefined && texts.includes(this.next.text);
  }

  private take(): Token {
    const token = this.next ?? { text: "", start: this.text.length, end: this.text.length };
    this.next = this.tokens.next().value;
    this.end = token.end;
    return token;
  }

  private skip(text: string): boolean {
    const found = this.at(text);
    if (found) this.take();
    return found;
  }

  private readHeader(): SpanEntry {
    const { start } = this.take();
    const isArray = this.skip("[");
    const { entry, span } = this.key(this.root);
    while (this.at("]")) this.take();
    const table = isArray ? childOf(entry, entry.children?.size ?? 0, span) : entry;
    if (isArray) this.latest.set(entry, table);
    this.written.push({ entry: table, table, start, end: this.end, inline: false });
    return table;
  }

  private key(table: SpanEntry): { entry: SpanEntry; span: Span } {
    let parent = table;
    for (;;) {
      const span = this.take();
      const entry = childOf(parent, /^["']/.test(span.text) ? unquote(span.text) : span.text, span);
      if (!this.skip(".")) return { entry, span };
      parent = this.latest.get(entry) ?? entry;
    }
  }

  private readAssignment(table: SpanEntry, inline: boolean): void {
    const start = this.next?.start ?? this.end;
    const { entry, span } = this.key(table);
    this.skip("=");
    entry.key = span;
    entry.value = this.value(entry);
    this.written.push({ entry, table, start, end: entry.value.end, value: entry.value, inline });
  }

  private readItem(array: SpanEntry, first: Span): void {
    const entry = childOf(array, array.children?.size ?? 0, first);
    entry.value = this.value(entry);
    entry.key = entry.value;
  }

  private value(entry: SpanEntry): Span {
    const first = this.take();
    if (first.text === "[" || first.text === "{") {
      while (this.next !== undefined && !this.at("]", "}")) {
        if (this.at(",", "\n")) this.take();
        else if (first.text === "{") this.readAssignment(entry, true);
        else this.readItem(entry, this.next);
      }
      this.take();
    } else {
      // A float or a date is several tokens.
      while (this.next !== undefined && !this.at(",", "\n", "]", "}")) this.take();
    }
    return { start: first.start, end: this.end };
  }
}

/** Returns the entry under `step`. If this is its first mention, the entry is created at `span`. */
function childOf(parent: SpanEntry, step: string | number, span: Span): SpanEntry {
  parent.children ??= new Map();
  const child = parent.children.get(step) ?? { parent, step, key: span, value: span };
  parent.children.set(step, child);
  return child;
}

function pathOf(entry: SpanEntry): TomlPath {
  const steps: (string | number)[] = [];
  for (let current = entry; current.parent !== undefined; current = current.parent) steps.push(current.step);
  return steps.reverse();
}
