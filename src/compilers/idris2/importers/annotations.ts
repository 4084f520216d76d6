/**
 * Finds the words of a source that the compiler may evaluate without leaving a trace in its output. It does not store
 * the type of a `let`, the expression of a pragma, a forced pattern as it was written, or an argument as an overload
 * that it rejected would have read it.
 */
import { isOperator, type Token, tokenize } from "../../../manifest/source/tokens";

export interface Annotations {
  /** The words of all types and pragmas. */
  readonly words: ReadonlySet<string>;
  /** The words of the arguments that are given in braces, by the name that they are given for. */
  readonly namedArguments: ReadonlyMap<string, readonly string[]>;
  /** The words of all patterns, without those that can only be variables. */
  readonly patternWords: ReadonlySet<string>;
  /** An `impossible` clause is checked, and then left out as a whole. */
  readonly hasImpossibleClause: boolean;
}

/** An argument in `@{…}` has no name, and is listed under this one. */
export const autoArgument = "@";

const openers = new Set(["(", "[", "{", "@{", "\\{"]);
const closers = new Set([")", "]", "}"]);
const evaluatedPragmas = new Set(["%foreign", "%foreign_impl", "%export", "%nomangle", "%transform"]);
const typeEnds = new Set(["=", ":=", "<-", "where"]);
const patternEnds = new Set(["=", ":=", "=>", "<-", "with", "impossible"]);
/** A pattern may start on the line of one of these. */
const blockStarts = new Set(["of", "case", "do", "let", "where", "\\", ";"]);
const variable = /^[a-z_]/;

const monadic = [">>=", ">>", "pure", "guard", "<*>"];

/** The compiler expands the syntax that has one of these tokens into calls of these names. */
const expansions: ReadonlyMap<string, readonly string[]> = new Map([
  ["do", monadic],
  ["!", monadic],
  ["|", monadic],
  ["-", ["negate"]],
  ["[", ["::", "Nil", ":<", "Lin"]],
  ["..", ["rangeFrom", "rangeFromThen", "rangeFromThenTo", "rangeFromTo"]],
  ["\\{", ["interpolate", "concat", "::", "Nil"]],
]);

export function findAnnotations(code: string): Annotations {
  const tokens = tokenize(code);
  const words = new Set<string>();
  const patternWords = new Set<string>();
  const namedArguments = new Map<string, string[]>();
  const addArgument = (name: string, value: readonly Token[]): void =>
    void namedArguments.set(name, [...(namedArguments.get(name) ?? []), ...wordsOf(value)]);

  tokens.forEach(({ text }, at) => {
    if (text === ":" || evaluatedPragmas.has(text)) {
      for (const word of wordsOf(expressionAfter(tokens, at))) words.add(word);
    } else if (patternEnds.has(text)) {
      const isClause = text !== "=>" && text !== "<-";
      for (const word of wordsOf(withoutVariables(patternBefore(tokens, at), isClause))) patternWords.add(word);
    } else if (text === "@{") {
      addArgument(autoArgument, groupAfter(tokens, at));
    } else if (text === "{") {
      const group = groupAfter(tokens, at);
      for (const name of group.filter((_, place) => group[place + 1]?.text === "=")) addArgument(name.text, group);
    }
  });
  return { words, namedArguments, patternWords, hasImpossibleClause: tokens.some(({ text }) => text === "impossible") };
}

function isInfix(text: string): boolean {
  return isOperator(text) || text === "`";
}

/** A word before a colon binds a variable, and refers to nothing. */
function wordsOf(tokens: readonly Token[]): string[] {
  let squareDepth = 0;
  return tokens.flatMap(({ text }, at) => {
    squareDepth += Number(text === "[") - Number(text === "]");
    // A bar stands for calls only in a comprehension or in idiom brackets.
    if (tokens[at + 1]?.text === ":" || (text === "|" && squareDepth === 0)) return [];
    return [text, ...(expansions.get(text) ?? [])];
  });
}

/** Returns the tokens after `start`, up to the bracket that closes around them or the first for which `ends` holds. */
function groupAfter(tokens: readonly Token[], start: number, ends?: (token: Token) => boolean): Token[] {
  let depth = 0;
  for (let at = start + 1; at < tokens.length; at++) {
    const token = tokens[at] as Token;
    if (depth === 0 && (closers.has(token.text) || ends?.(token))) return tokens.slice(start + 1, at);
    depth += Number(openers.has(token.text)) - Number(closers.has(token.text));
  }
  return tokens.slice(start + 1);
}

/** The expression after a colon or a pragma ends with its declaration, and a type also where the value begins. */
function expressionAfter(tokens: readonly Token[], start: number): Token[] {
  const isType = tokens[start]?.text === ":";
  const margin = tokens[isType ? start - 1 : start]?.indentation ?? 0;
  const first = tokens[start + 1];
  let canHoldEquals = !isType;
  return groupAfter(tokens, start, (token) => {
    const { text, startsLine, indentation } = token;
    canHoldEquals ||= text === "let" || text === "do";
    if (!canHoldEquals && typeEnds.has(text)) return true;
    return token !== first && startsLine && indentation <= margin && (indentation === 0 || !isInfix(text));
  });
}

/** Returns the tokens of the pattern that ends at `end`. */
function patternBefore(tokens: readonly Token[], end: number): Token[] {
  /** A later line of a pattern is indented more than its first. */
  let firstLine: number | undefined;
  let depth = 0;
  let at = end - 1;
  for (; at >= 0; at--) {
    const { text, startsLine, indentation } = tokens[at] as Token;
    depth += Number(closers.has(text)) - Number(openers.has(text));
    if (depth < 0 || (depth === 0 && (patternEnds.has(text) || blockStarts.has(text)))) break;
    if (depth === 0 && startsLine && indentation < (tokens[firstLine ?? -1]?.indentation ?? Infinity)) firstLine = at;
  }
  const opensBlock = blockStarts.has(tokens[at]?.text ?? "") && tokens[at + 1]?.startsLine === false;
  const mayStartOnItsLine = depth < 0 || opensBlock;
  return tokens.slice(mayStartOnItsLine ? at + 1 : (firstLine ?? at + 1), end);
}

/**
 * A name with a small letter is a variable unless it is applied or qualified, or stands in a pattern with a dot. The
 * name that a clause defines goes too.
 */
function withoutVariables(pattern: readonly Token[], isClause: boolean): readonly Token[] {
  const textAt = (at: number): string => pattern[at]?.text ?? ",";
  const separates = (text: string): boolean => text === "," || (isInfix(text) && !openers.has(text));
  if (pattern.some(({ text }, at) => text.endsWith(".") && textAt(at + 1) === "(")) return pattern;
  const outermost = groupAfter(pattern, -1, ({ text }) => separates(text) && text !== "|" && text !== "@");
  const definesFirst = isClause && outermost.length === pattern.length;
  return pattern.filter(({ text }, at) => {
    const [before, after] = [textAt(at - 1), textAt(at + 1)];
    if (at === 1 && before === "(" && after === ")" && (definesFirst || textAt(3) === ":")) return false;
    if (!variable.test(text) || before.endsWith(".") || (before === "`" && after === "`")) return true;
    const isHead = (separates(before) || openers.has(before)) && !separates(after) && !closers.has(after);
    return isHead && !(at === 0 && definesFirst);
  });
}
