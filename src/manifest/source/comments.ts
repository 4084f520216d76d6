/**
 * Skips white space and comments. Each language treats them the same in its sources and in its `.ipkg` files.
 *
 * The languages differ inside a block comment: Idris 2 still recognises strings, characters and line comments there, so
 * a `-}` within one of those does not close the comment.
 */
import type { Language } from "../../core/language";

/** Matches a sticky pattern at an offset. */
export function matchAt(pattern: RegExp, text: string, offset: number): string | undefined {
  pattern.lastIndex = offset;
  return pattern.exec(text)?.[0];
}

/** Matches a string literal, closed or not. The first group holds the closing quote, if there is one. */
const stringLiteral = /"[^"\\]*(?:\\[^][^"\\]*)*(")?/y;

/** Returns the offset after the string that starts at `offset`, or undefined if the string is never closed. */
export function endOfString(text: string, offset: number): number | undefined {
  stringLiteral.lastIndex = offset;
  return stringLiteral.exec(text)?.[1] === undefined ? undefined : stringLiteral.lastIndex;
}

const spaceOrLineComment = {
  idris1: /\s+|--[^\n]*/y,
  idris2: /\s+|--+(?![-}])[^\n]*/y,
};

/** Returns the offset of the next token at or after `start`. An unclosed comment runs to the end of the text. */
export function skipBlank(text: string, start: number, language: Language): number {
  let offset = start;
  for (;;) {
    if (text.startsWith("{-", offset)) {
      offset = language === "idris1" ? skipIdris1Comment(text, offset) : skipIdris2Comment(text, offset);
    } else {
      const blank = matchAt(spaceOrLineComment[language], text, offset);
      if (blank === undefined) return offset;
      offset += blank.length;
    }
  }
}

/** Matches the next piece of a block comment. `|||` hides the rest of its line only if it starts a piece. */
const idris1CommentPart = /-\}|\{-|\|\|\|[^\n]*\n?|[^{}-]+|[^]/y;

function skipIdris1Comment(text: string, start: number): number {
  let depth = 1;
  let offset = start + 2;
  while (depth > 0) {
    const part = matchAt(idris1CommentPart, text, offset);
    if (part === undefined) break;
    if (part === "{-") depth += 1;
    if (part === "-}") depth -= 1;
    offset += part.length;
  }
  return offset;
}

const idris2Opener = /\{-+/y;
export const characterLiteral = /'(?:\\(?:[A-Z]{2}[A-Z1-4]?|x[\dA-Fa-f]+|o[0-7]+|\d+|[^])|[^'\\])'/u;
const idris2CommentPart = new RegExp(
  `(?<opener>\\{-+\\}?)|(?<closer>-+\\})|--[^\\n]*|${characterLiteral.source}|[^-\\{"']+|[^]`,
  "uy",
);

function skipIdris2Comment(text: string, start: number): number {
  let depth = 1;
  // The outermost opener consumes every dash, so `{--}` opens a comment here. When nested, it is a whole comment.
  let offset = start + (matchAt(idris2Opener, text, start)?.length ?? 0);
  // After one unclosed string no later quote can close either. Remembering that keeps the time linear.
  let stringsCanClose = true;
  while (depth > 0 && offset < text.length) {
    if (stringsCanClose && text[offset] === '"') {
      const end = endOfString(text, offset);
      stringsCanClose = end !== undefined;
      offset = end ?? offset + 1;
      continue;
    }
    idris2CommentPart.lastIndex = offset;
    const { opener, closer } = idris2CommentPart.exec(text)?.groups ?? {};
    if (opener?.endsWith("-")) depth += 1;
    if (closer !== undefined) depth -= 1;
    offset = idris2CommentPart.lastIndex;
  }
  return offset;
}
