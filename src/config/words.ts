/** Splits a setting or an environment variable into the words of a command. */
import { ElbaError } from "../core/errors";

/** A piece is white space, a quoted string, an escaped character, or any other single character. */
const posixPiece = /\s+|'[^']*'|"(?:[^"\\]|\\[^])*"|\\[^]|[^]/g;
/** On Windows a backslash separates directories and escapes nothing. */
const windowsPiece = /\s+|'[^']*'|"[^"]*"|[^]/g;

/** Splits text into words as a shell does, obeying quotes and backslashes. Nothing is expanded. */
export function splitWords(text: string, windows = process.platform === "win32"): string[] {
  const words: string[] = [];
  let word: string | undefined;
  for (const [piece] of text.matchAll(windows ? windowsPiece : posixPiece)) {
    if (piece === "'" || piece === '"') {
      throw new ElbaError(`the quote ${piece} is never closed`, { hints: [`add the closing ${piece}`] });
    }
    if (/^\s/.test(piece)) {
      if (word !== undefined) words.push(word);
      word = undefined;
    } else if (piece !== "\\\n") {
      word = (word ?? "") + unquote(piece, windows);
    }
  }
  return word === undefined ? words : [...words, word];
}

function unquote(piece: string, windows: boolean): string {
  if (piece.length === 1) return piece;
  if (piece.startsWith("\\")) return piece.slice(1);
  const inner = piece.slice(1, -1);
  return piece.startsWith("'") || windows ? inner : inner.replace(/\\(?:([$`"\\])|\n)/g, "$1");
}
