/**
 * Splits any text into TOML tokens in linear time. Nothing is validated, so a text can be measured before it is parsed.
 */
import type { Span } from "../text/text";

export interface Token extends Span {
  readonly text: string;
}

/** A newline is a token, and all other white space is skipped. */
const tokenStart = /[^ \t\r]/g;
const wordEnd = /[ \t\r\n"'#[\]{}=,.]/g;
const stringStop = /["'\\\n]/g;
/** A token shorter than this counts as one, even under `weighsLength`. */
const ordinaryLength = 32;
const punctuation = "[]{}=,.\n";

/** Yields strings, punctuation, newlines and the words between them. Comments are left out. */
export function* tokensOf(text: string): Generator<Token, undefined> {
  let start = search(text, tokenStart, 0);
  while (start < text.length) {
    const end = endOfToken(text, start);
    if (text[start] !== "#") yield { text: text.slice(start, end), start, end };
    start = search(text, tokenStart, end);
  }
}

/** Returns the offset of the next character that `pattern` matches, or the length of the text. */
function search(text: string, pattern: RegExp, from: number): number {
  pattern.lastIndex = from;
  return pattern.test(text) ? pattern.lastIndex - 1 : text.length;
}

function endOfToken(text: string, start: number): number {
  const first = text.charAt(start);
  if (punctuation.includes(first)) return start + 1;
  if (first === '"' || first === "'") return endOfString(text, start, first);
  return search(text, first === "#" ? /\n/g : wordEnd, start);
}

/**
 * Returns where a string ends. An unclosed string ends with its line, or with the text if it is a multi-line string.
 */
function endOfString(text: string, start: number, quote: string): number {
  const isMultiline = text.startsWith(quote.repeat(3), start);
  const delimiter = isMultiline ? quote.repeat(3) : quote;
  const next = (from: number): number => search(text, stringStop, from);
  for (let offset = next(start + delimiter.length); offset < text.length; offset = next(offset + 1)) {
    const character = text[offset];
    if (character === "\n" && !isMultiline) return offset;
    if (character === "\\" && quote === '"') offset += 1;
    if (character !== quote || !text.startsWith(delimiter, offset)) continue;
    if (!isMultiline) return offset + 1;
    // Up to two quotes of the content may come right before the closing three.
    const quotes = [5, 4].find((count) => text.startsWith(quote.repeat(count), offset)) ?? 3;
    return offset + quotes;
  }
  return text.length;
}

export interface TokenLimits {
  /** Each bracket, and each dot in a key, adds a level. */
  readonly nesting: number;
  /** Each escape and each newline in a string counts as a token too, since it costs the parser as much. */
  readonly tokens: number;
  /** If this is set, a long token counts by the square of its length, because parsing a host name takes that long. */
  readonly weighsLength?: boolean;
}

export interface Excess extends Span {
  readonly limit: "nesting" | "tokens";
}

/** Returns the first token that exceeds one of the limits. */
export function findExcess(text: string, limits: TokenLimits): Excess | undefined {
  let brackets = 0;
  let dots = 0;
  let count = 0;
  for (const token of tokensOf(text)) {
    if (token.text === "[" || token.text === "{") brackets += 1;
    else if (token.text === "]" || token.text === "}") brackets -= 1;
    else if (token.text === ".") dots += 1;
    else if (token.text === "=" || token.text === "," || token.text === "\n") dots = 0;
    if (brackets + dots > limits.nesting) return { ...token, limit: "nesting" };
    count += weightOf(token.text);
    if (limits.weighsLength === true) count += Math.floor((token.text.length / ordinaryLength) ** 2);
    if (count > limits.tokens) return { ...token, limit: "tokens" };
  }
  return undefined;
}

function weightOf(token: string): number {
  let weight = 1;
  if (!token.includes("\\") && !token.includes("\n")) return weight;
  for (let offset = 1; offset < token.length; offset += 1) {
    if (token[offset] === "\\" || token[offset] === "\n") weight += 1;
  }
  return weight;
}
