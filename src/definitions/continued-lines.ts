/**
 * Finds the lines that belong to an earlier one, however little they are indented. The compiler's parser looks at a
 * column only where an expression could end, so it takes any column inside brackets and after an operator. The
 * statements of a `do` block may stand in any column too.
 */
import { fixityKinds } from "../compilers/idris2/ttc/syntax";
import { closers, isOperator, openers, type Token, tokenize } from "../manifest/source/tokens";

const unfinishedWords = new Set(["`", "case", "else", "if", "in", "of", "rewrite", "then"]);
const fixityWords = new Set<string>(fixityKinds);

/** Maps each such line to the line that it continues, in the order of the source. Lines count from 0. */
export function findContinuedLines(code: string): Map<number, number> {
  const continued = new Map<number, number>();
  const brackets: Token[] = [];
  /** Each open `do` block has the line of its keyword and the column of its statements. */
  let blocks: { line: number; column: number }[] = [];
  let previous: Token | undefined;
  let fixityLine: number | undefined;
  for (const token of tokenize(code)) {
    const { text, line, column, startsLine } = token;
    if (startsLine) blocks = blocks.filter((block) => block.column <= column);
    if (previous?.text === "do" && text !== "{") blocks.push({ line: previous.line, column });
    if (startsLine) {
      // An interpolation continues the string that holds it.
      const isAwaited = text === "\\{" || (previous?.line !== fixityLine && wantsMore(previous?.text ?? ""));
      const start = isAwaited ? previous : (blocks.find((block) => block.column === column) ?? brackets.at(-1));
      if (start !== undefined) continued.set(line, start.line);
    }

    if (openers.has(text)) brackets.push(token);
    else if (closers.has(text)) brackets.pop();
    else if (fixityWords.has(text)) fixityLine = line;
    previous = token;
  }
  return continued;
}

/** A lone `?` is a whole expression, which the compiler infers. */
function wantsMore(text: string): boolean {
  return unfinishedWords.has(text) || (isOperator(text) && text !== "?");
}
