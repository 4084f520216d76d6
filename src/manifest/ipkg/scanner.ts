/** Splits an `.ipkg` into tokens. They are read on demand, because in Idris 1 each field has its own kind of token. */
import { atPlace, ElbaError, type Place } from "../../core/errors";
import type { Language } from "../../core/language";
import { placeIn, type Span } from "../../system/text/text";
import { endOfString, matchAt, skipBlank } from "../source/comments";

/** A token computes its line and column on demand, because a long list has many tokens and few of them need one. */
export class IpkgToken {
  constructor(
    readonly text: string,
    readonly span: Span,
    private readonly source: { readonly text: string; readonly file: string },
  ) {}

  get place(): Place {
    return placeIn(this.source.text, this.source.file, () => this.span);
  }

  /** Returns a token with a different text at the same place. */
  withText(text: string): IpkgToken {
    return new IpkgToken(text, this.span, this.source);
  }

  /** Runs `parser` on the text. If it throws, the error is given this token's place. */
  parse<T>(parser: (text: string) => T): T {
    return atPlace(this.place, () => parser(this.text));
  }
}

export class IpkgSyntaxError extends ElbaError {
  constructor(
    message: string,
    place: Place,
    hints: readonly string[],
    /** The offset at which parsing stopped. */
    readonly offset: number,
  ) {
    super(message, { place, hints });
  }
}

const haskellEscapes: Partial<Record<string, string>> = { n: "\n", t: "\t", r: "\r", "&": "" };

export class IpkgScanner {
  /** The offset is always at the start of a token or at the end of the text. */
  private offset: number;

  constructor(
    readonly text: string,
    readonly file: string,
    private readonly language: Language,
  ) {
    this.offset = skipBlank(text, 0, language);
  }

  get done(): boolean {
    return this.offset >= this.text.length;
  }

  peek(pattern: RegExp): string | undefined {
    return matchAt(pattern, this.text, this.offset);
  }

  /** Takes the next token if the sticky `pattern` matches it. */
  accept(pattern: RegExp): IpkgToken | undefined {
    const text = this.peek(pattern);
    return text === undefined ? undefined : this.advance(text, this.offset + text.length);
  }

  expect(pattern: RegExp, what: string, ...hints: string[]): IpkgToken {
    const token = this.accept(pattern);
    if (token === undefined) throw this.expected(what, ...hints);
    return token;
  }

  /** Takes a string, if one is next. Idris 2 keeps its backslashes, and Idris 1 reads them as Haskell escapes. */
  acceptString(): IpkgToken | undefined {
    if (this.text[this.offset] !== '"') return undefined;
    const end = endOfString(this.text, this.offset);
    if (end === undefined) throw this.error("this string is never closed", 'end it with `"`');
    const content = this.text.slice(this.offset + 1, end - 1);
    return this.advance(this.language === "idris1" ? content.replace(/\\(\d{1,5}|[^])/g, unescape) : content, end);
  }

  separated<T>(separator: RegExp, item: () => T): T[] {
    const items = [item()];
    while (this.accept(separator) !== undefined) items.push(item());
    return items;
  }

  expected(what: string, ...hints: string[]): IpkgSyntaxError {
    const found = this.done ? "the end of the file" : `\`${this.nextWord()}\``;
    return this.error(`expected ${what}, found ${found}`, ...hints);
  }

  /** Makes an error that points at the next token, or just after the last one. */
  error(message: string, ...hints: string[]): IpkgSyntaxError {
    const start = this.done ? this.text.trimEnd().length : this.offset;
    const span = { start, end: start + this.nextWord().length };
    const place = placeIn(this.text, this.file, () => span);
    return new IpkgSyntaxError(message, place, hints, this.offset);
  }

  private nextWord(): string {
    return this.peek(/[^\s=,]{1,40}|[^]/y) ?? "";
  }

  private advance(text: string, end: number): IpkgToken {
    const span = { start: this.offset, end };
    this.offset = skipBlank(this.text, end, this.language);
    return new IpkgToken(text, span, this);
  }
}

function unescape(_: string, escape: string): string {
  return /\d/.test(escape) ? String.fromCodePoint(Number(escape)) : (haskellEscapes[escape] ?? escape);
}
