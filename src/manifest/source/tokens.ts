/** Splits the code of a valid Idris 2 module into tokens, as the compiler's `Parser/Lexer/Source.idr` does. */
import { characterLiteral, matchAt, skipBlank } from "./comments";

export interface Token {
  /** A dot or a backtick before a name is a token of its own. `\{` and `}` stand around code inside a string. */
  readonly text: string;
  /** The width of the space at the start of its line. */
  readonly indentation: number;
  readonly startsLine: boolean;
}

interface StringSyntax {
  readonly closer: string;
  readonly escape: string;
}

const skipped = new RegExp(
  String.raw`\|\|\|[^\n]*|%cg(?:\s+[A-Za-z\d]+\s*\{[^}]*\}|[^\n]*)|${characterLiteral.source}`,
  "uy",
);
const stringOpener = /#*(?:"""(?=[^\S\n]*\n)|")/y;
const operatorCharacter = /[:!#$%&*+./<=>?@\\^|~-]/;
const token = new RegExp(String.raw`%?[\w\u00A1-\uFFFF][\w'\u00A1-\uFFFF]*|@\{|${operatorCharacter.source}+|[^]`, "y");
const leadingSpace = /[^\S\n]*/y;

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

  const push = (text: string, start: number): void => {
    const lineStart = code.lastIndexOf("\n", start) + 1;
    const indentation = matchAt(leadingSpace, code, lineStart)?.length ?? 0;
    tokens.push({ text, indentation, startsLine: start === lineStart + indentation });
  };
  const skipText = (syntax: StringSyntax): void => {
    while (offset < code.length && !code.startsWith(syntax.closer, offset)) {
      if (code.startsWith(`${syntax.escape}{`, offset)) {
        push("\\{", offset);
        braces.push(syntax);
        offset += syntax.escape.length + 1;
        return;
      }
      offset += code.startsWith(syntax.escape, offset) ? syntax.escape.length + 1 : 1;
    }
    offset += syntax.closer.length;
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
