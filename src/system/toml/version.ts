/**
 * Finds the syntax that TOML 1.1 added, which the parser accepts but elba refuses. A manifest that used it could be
 * published, and then neither pack nor an older elba could read it.
 */
import type { Span } from "../text/text";
import { type Token, tokensOf } from "./tokens";

export interface NewerSyntax extends Span {
  readonly problem: string;
}

/** Returns the first thing that TOML 1.0 does not allow. The parser must have accepted the text. */
export function findNewerSyntax(text: string): NewerSyntax | undefined {
  if (text.startsWith("\uFEFF")) return { start: 0, end: 1, problem: "the file has a second byte-order mark" };
  const open: string[] = [];
  let previous: Token | undefined;
  for (const token of tokensOf(text)) {
    if (token.text === "\n" && open.at(-1) === "{") {
      return { ...token, problem: "a table between braces must stay on one line" };
    }
    if (token.text === "}" && previous?.text === ",") {
      return { ...previous, problem: "a table between braces cannot end in a comma" };
    }
    if (token.text === "[" || token.text === "{") open.push(token.text);
    if (token.text === "]" || token.text === "}") open.pop();
    if (lacksSeconds(token.text)) return { ...token, problem: "a time must have seconds" };
    const escape = token.text.startsWith('"') ? findNewerEscape(token) : undefined;
    if (escape !== undefined) return escape;
    previous = token;
  }
  return undefined;
}

function lacksSeconds(word: string): boolean {
  return /^(?:\d{4}-\d\d-\d\d[Tt])?\d\d:\d\d(?!:)/.test(word);
}

function findNewerEscape({ text, start }: Token): NewerSyntax | undefined {
  for (let offset = text.indexOf("\\"); offset >= 0; offset = text.indexOf("\\", offset + 2)) {
    if (text[offset + 1] !== "e" && text[offset + 1] !== "x") continue;
    return { start: start + offset, end: start + offset + 2, problem: "unrecognised escape sequence" };
  }
  return undefined;
}
