/** Breaks text into lines of a given width. A word is never cut, so a word that is too long overflows its line. */

export interface Indents {
  /** The text that starts the first line. */
  readonly first?: string;
  /** The text that starts each later line. */
  readonly rest?: string;
}

/** Puts as many words on each line as fit. */
export function wrapWords(words: readonly string[], width: number, { first = "", rest = "" }: Indents = {}): string[] {
  const [firstWord = "", ...laterWords] = words;
  const lines: string[] = [];
  let line = first + firstWord;
  for (const word of laterWords) {
    if (line.length + 1 + word.length <= width) {
      line += ` ${word}`;
    } else {
      lines.push(line);
      line = rest + word;
    }
  }
  return [...lines, line.trimEnd()];
}

/** Wraps a paragraph. Code in backticks stays on one line if a line can hold it. */
export function wrapText(text: string, width: number, indents: Indents = {}): string {
  const room = width - Math.max(indents.first?.length ?? 0, indents.rest?.length ?? 0);
  const phrases = text.match(/(?:`[^`\n]*`|\S)+/g) ?? [];
  const words = phrases.flatMap((phrase) => (phrase.length > room ? phrase.split(/\s+/) : [phrase]));
  return wrapWords(words, width, indents).join("\n");
}

/** Wraps a shell command with backslashes, so that it can still be pasted. Quoted text stays on one line. */
export function wrapCommandLine(line: string, width: number, indent: string): string {
  if (indent.length + line.length <= width) return indent + line;
  const continuation = " \\";
  const words = line.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  const lines = wrapWords(words, width - continuation.length, { first: indent, rest: `${indent}  ` });
  return lines.join(`${continuation}\n`);
}
