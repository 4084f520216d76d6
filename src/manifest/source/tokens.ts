/** Splits the code of a valid Idris 2 module into tokens, as the compiler's `Parser/Lexer/Source.idr` does. */
import { characterLiteral, matchAt, skipBlank } from "./comments";

export interface Token {
  /** A dot or a backtick before a name is a token of its own. `\{` and `}` stand around code inside a string. */
  readonly text: string;
  /** For the start of a string, or the `}` after which it goes on, the text up to its end or its next interpolation. */
  content?: string;
  /** The number of lines before its own. */
  readonly line: number;
  /** The number of characters before it in its line. */
  readonly column: number;
  /** Whether no other token starts in its line before it. */
  readonly startsLine: boolean;
}

interface StringSyntax {
  readonly closer: string;
  readonly escape: string;
}

export const openers: ReadonlySet<string> = new Set(["(", "[", "{", "@{", "\\{"]);
export const closers: ReadonlySet<string> = new Set([")", "]", "}"]);

const skipped = new RegExp(
  String.raw`\|\|\|[^\n]*|%cg(?:\s+[A-Za-z\d]+\s*\{[^}]*\}|[^\n]*)|${characterLiteral.source}`,
  "uy",
);
const stringOpener = /#*(?:"""(?=[^\S\n]*\n)|")/y;
const operatorCharacter = /[:!#$%&*+./<=>?@\\^|~-]/;
const token = new RegExp(String.raw`%?[\w\u00A1-\uFFFF][\w'\u00A1-\uFFFF]*|@\{|${operatorCharacter.source}+|[^]`, "y");

/** Tells whether a token or a name starts with one of the characters that operators are made of. */
export function isOperator(text: string): boolean {
  return operatorCharacter.test(text.charAt(0));
}

/** Comments and `%cg` directives give no token. Of a character or a string, only the opening quote is one. */
export function tokenize(code: string): Token[] {
  const tokens: Token[] = [];
  /** For each open brace, the string that goes on after it, if it began an interpolation. */
  const braces: (StringSyntax | undefined)[] = [];
  let offset = 0;
  let counted = 0;
  let line = 0;
  let column = 0;

  const push = (text: string, start: number): void => {
    for (const character of code.slice(counted, start)) {
      column += 1;
      if (character === "\n") [line, column] = [line + 1, 0];
    }
    tokens.push({ text, line, column, startsLine: tokens.at(-1)?.line !== line });
    counted = start;
  };
  const skipText = (syntax: StringSyntax): void => {
    const start = offset;
    const interpolates = (): boolean => code.startsWith(`${syntax.escape}{`, offset);
    while (offset < code.length && !code.startsWith(syntax.closer, offset) && !interpolates()) {
      offset += code.startsWith(syntax.escape, offset) ? syntax.escape.length + 1 : 1;
    }
    (tokens.at(-1) as Token).content = code.slice(start, offset);
    if (interpolates()) {
      push("\\{", offset);
      braces.push(syntax);
      offset += syntax.escape.length + 1;
    } else offset += syntax.closer.length;
  };

  while ((offset = skipBlank(code, offset, "idris2")) < code.length) {
    const opener = matchAt(stringOpener, code, offset);
    const text = opener ?? matchAt(skipped, code, offset);
    if (text !== undefined) {
      if (opener !== undefined || text.startsWith("'")) push(opener === undefined ? "'" : '"', offset);
      offset += text.length;
      const hashes = text.replaceAll('"', "");
      if (opener !== undefined) skipText({ closer: text.slice(hashes.length) + hashes, escape: `\\${hashes}` });
      continue;
    }
    const found = matchAt(token, code, offset) ?? "";
    push(found, offset);
    offset += found.length;
    if (found.endsWith("{")) braces.push(undefined);
    const interrupted = found === "}" ? braces.pop() : undefined;
    if (interrupted !== undefined) skipText(interrupted);
  }
  return tokens;
}

/** Returns those of `words` that are tokens of the code, in their order there. Most code has none, and is not split. */
export function findTokens(code: string, words: readonly string[]): string[] {
  if (!words.some((word) => code.includes(word))) return [];
  return tokenize(code)
    .map(({ text }) => text)
    .filter((text) => words.includes(text));
}
