/**
 * Finds what may stand in a pattern of a valid module, and errs towards yes. The compiled module is no help here, since
 * it holds only what a pattern was evaluated to.
 *
 * In the compiler's `Idris/Parser.idr`, every pattern is followed by one of `patternEnds`, with at most a type or other
 * patterns in between. So a token is in no pattern if, at every level of brackets around it, something that no pattern
 * can span comes before the next such end. That is one of `keywords`, or the next entry of a block.
 */
import { closers, isOperator, openers, type Token } from "../../../manifest/source/tokens";

const patternEnds = new Set(["=", ":=", "=>", "<-", "with", "impossible"]);
const keywords = new Set(["\\", "do", "of", "let", "in", "then", "else", "where", "mutual"]);
const blockStarts = new Set(["do", "of", "let", "where", "mutual"]);

/** A pattern that follows one of these starts in mid-line, so the column of its next line tells nothing. */
const patternStarts = new Set(["\\", "|", ","]);

/** The code between two matching brackets, or the whole module. */
class Level {
  /** The tokens of this level and of those inside it. */
  readonly all = new Set<string>();
  /** Those of them that the next end of a pattern would belong to. */
  readonly open = new Set<string>();
  /** Those of them before a colon. The type that follows a pattern may hold a keyword. */
  typed: string[] = [];
  /** The columns of the blocks that may be open, from the outermost. */
  columns: number[] = [];
  isInMidLinePattern = false;

  add(texts: Iterable<string>): void {
    for (const text of texts) {
      this.all.add(text);
      this.open.add(text);
    }
  }

  startAfresh(): void {
    this.open.clear();
    this.typed = [];
    this.isInMidLinePattern = false;
  }

  /** The parser ends an entry at a token in the block's column, unless an operator is still waiting for its operand. */
  startLine({ column }: Token, previous: string): void {
    this.columns = this.columns.filter((open) => open <= column);
    const canEnd = !isOperator(previous) && previous !== "`" && !this.isInMidLinePattern;
    if (canEnd && this.columns.at(-1) === column) this.startAfresh();
  }

  startBlock({ column }: Token): void {
    this.columns = [...this.columns.filter((open) => open < column), column];
    this.startAfresh();
  }
}

/** Returns the text of every token that may be part of a pattern. */
export function findPatternTokens(tokens: readonly Token[]): Set<string> {
  const found = new Set<string>();
  const outer: Level[] = [];
  let level = new Level();
  tokens.forEach((token, at) => {
    const { text } = token;
    const previous = tokens[at - 1]?.text ?? "";
    const startsBlock = at === 0 || blockStarts.has(previous) || (previous === "case" && tokens[at - 2]?.text === "\\");
    // A block in braces has no column.
    if (startsBlock && text !== "{") level.startBlock(token);
    else if (token.startsLine) level.startLine(token, previous);

    if (openers.has(text)) {
      outer.push(level);
      level = new Level();
    } else if (closers.has(text)) {
      const { all } = level;
      level = outer.pop() ?? level;
      level.add(all);
    } else if (patternEnds.has(text)) {
      for (const one of level.open) found.add(one);
      level.startAfresh();
    } else if (keywords.has(text)) {
      for (const one of level.typed) found.add(one);
      level.startAfresh();
    } else if (text === ":") level.typed = [...level.open];
    else level.add([text]);
    level.isInMidLinePattern ||= patternStarts.has(text);
  });
  return found;
}
