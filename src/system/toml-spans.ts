/**
 * Where things stand in a TOML text. The parser gives values without positions, so this walks the text a second time,
 * and only when a position is wanted. It checks nothing: the parser has accepted the text by then.
 */
import type { Span } from "./text";

/** The keys and array positions that lead from the top of a document to a value. */
export type TomlPath = readonly (string | number)[];

export interface TomlSpans {
  readonly key: Span;
  /** For a table that has a header, or that a dotted key implies, this is the key again. */
  readonly value: Span;
}

/** A header or an assignment, from its first character to its last. */
export interface Statement extends Span {
  readonly path: TomlPath;
  /** The table that an assignment is written in, or that a header opens. */
  readonly table: TomlPath;
  /** Absent for a header. */
  readonly value?: Span;
  /** Whether it stands between braces. */
  readonly inline: boolean;
}

interface Token extends Span {
  readonly text: string;
}

/** Each closing quote is optional, so no alternative can fail after a long match, and any text takes linear time. */
const tokenPattern = new RegExp(
  [
    /#[^\n]*/,
    /"""[^"\\]*(?:(?:\\[^]|"(?!""))[^"\\]*)*"{0,5}/,
    /'''[^']*(?:'(?!'')[^']*)*'{0,5}/,
    /"[^"\\\n]*(?:\\.[^"\\\n]*)*"?/,
    /'[^'\n]*'?/,
    /[^\s"'#[\]{}=,.]+/,
    /[[\]{}=,.\n]/,
  ]
    .map((pattern) => pattern.source)
    .join("|"),
  "g",
);

function* tokensOf(text: string): Generator<Token, undefined> {
  for (const { 0: token, index } of text.matchAll(tokenPattern)) {
    if (!token.startsWith("#")) yield { text: token, start: index, end: index + token.length };
  }
}

/** The first bracket, or dot of a key, that lies more than `limit` levels deep. The text need not be valid. */
export function findExcessNesting(text: string, limit: number): Span | undefined {
  let brackets = 0;
  let dots = 0;
  for (const token of tokensOf(text)) {
    if (token.text === "[" || token.text === "{") brackets += 1;
    else if (token.text === "]" || token.text === "}") brackets -= 1;
    else if (token.text === ".") dots += 1;
    else if (token.text === "=" || token.text === "," || token.text === "\n") dots = 0;
    if (brackets + dots > limit) return token;
  }
  return undefined;
}

export class SpanTable {
  readonly statements: Statement[] = [];
  private readonly spans = new Map<string, TomlSpans>();
  /** The position of the latest table in each array of tables. */
  private readonly latest = new Map<string, number>();
  private readonly tokens: Generator<Token, undefined>;
  private next: Token | undefined;
  private end = 0;

  constructor(
    private readonly text: string,
    private readonly unquote: (key: string) => string,
  ) {
    this.tokens = tokensOf(text);
    this.take();
    let table: TomlPath = [];
    while (this.next !== undefined) {
      if (this.at("\n")) this.take();
      else if (this.at("[")) table = this.header();
      else this.assignment(table, false);
    }
  }

  find(path: TomlPath): TomlSpans | undefined {
    return this.spans.get(JSON.stringify(path));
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

  private header(): TomlPath {
    const { start } = this.take();
    const isArray = this.skip("[");
    const { path, span } = this.key([]);
    while (this.at("]")) this.take();
    const opening = (table: TomlPath): TomlPath => {
      this.statements.push({ path: table, table, start, end: this.end, inline: false });
      return table;
    };
    if (!isArray) return opening(path);

    const position = (this.latest.get(JSON.stringify(path)) ?? -1) + 1;
    this.latest.set(JSON.stringify(path), position);
    this.spans.set(JSON.stringify([...path, position]), { key: span, value: span });
    return opening([...path, position]);
  }

  private key(table: TomlPath): { path: TomlPath; span: Span } {
    const path = [...table];
    for (;;) {
      const span = this.take();
      path.push(/^["']/.test(span.text) ? this.unquote(span.text) : span.text);
      const id = JSON.stringify(path);
      if (!this.spans.has(id)) this.spans.set(id, { key: span, value: span });
      if (!this.skip(".")) return { path, span };
      const position = this.latest.get(id);
      if (position !== undefined) path.push(position);
    }
  }

  private assignment(table: TomlPath, inline: boolean): void {
    const start = this.next?.start ?? this.end;
    const { path, span } = this.key(table);
    this.skip("=");
    const value = this.value(path, span);
    this.statements.push({ path, table, start, end: value.end, value, inline });
  }

  private value(path: TomlPath, key?: Span): Span {
    const first = this.take();
    if (first.text === "[" || first.text === "{") {
      let position = 0;
      while (this.next !== undefined && !this.at("]", "}")) {
        if (this.at(",", "\n")) this.take();
        else if (first.text === "{") this.assignment(path, true);
        else this.value([...path, position++]);
      }
      this.take();
    } else {
      // A float or a date is several tokens.
      while (this.next !== undefined && !this.at(",", "\n", "]", "}")) this.take();
    }
    const value = { start: first.start, end: this.end };
    this.spans.set(JSON.stringify(path), { key: key ?? value, value });
    return value;
  }
}
