/** The source of a module, which knows on what line each name is declared. */
import type { Language } from "../../core/language";
import { splitName } from "./declarations";
import type { ModuleFacts } from "./facts";
import { type Piece, splitSource } from "./highlight";

export interface SourceFile {
  /** The path from the source root. */
  readonly path: string;
  readonly text: string;
}

const name = String.raw`(?:[\p{L}_][\p{L}\p{N}_']*|\([^\s()]+\))`;
const modifiers = String.raw`(?:(?:public|export|private|total|partial|covering|implicit|postulate|%\w+|[01]) +)*`;

const onlyModifiers = new RegExp(`^ *${modifiers}$`);

/** Each pattern captures the names that a line declares, with commas between them. */
const declaringPatterns = [
  String.raw`^ *${modifiers}(?:\{(?:auto )?)?(${name}(?: *, *${name})*)\s*:(?![:=])`,
  String.raw`\b(?:data|codata|record|corecord|constructor) +(?:[01] +)?(${name})`,
  String.raw`\binterface\s+(?:(?:(?!\bwhere\b)[^]){0,300}=>\s*)?(${name})`,
  String.raw`^ *${modifiers}(?:implementation +)?\[(${name})\]`,
].map((pattern) => new RegExp(pattern, "gmu"));

export class Source {
  readonly path: string;
  readonly lines: readonly (readonly Piece[])[];
  private readonly recorded: ReadonlyMap<string, number>;
  /** The lines with their comments and strings blanked. */
  private readonly code: readonly string[];
  /** The lines that seem to declare each word, in their order. */
  private readonly declaring = new Map<string, number[]>();

  constructor({ path, text }: SourceFile, language: Language, { uses = [], lines = [] }: ModuleFacts) {
    this.path = path;
    this.recorded = new Map(lines);
    this.lines = splitSource(text.replaceAll("\r\n", "\n"), path, language, uses);
    const isProse = ({ kind, text }: Piece): boolean => kind === "comment" || (kind === "literal" && /^\D/.test(text));
    const blanked = (piece: Piece): string => (isProse(piece) ? " ".repeat(piece.text.length) : piece.text);
    this.code = this.lines.map((pieces) => pieces.map(blanked).join(""));
    for (const pattern of declaringPatterns) this.collect(pattern);
    for (const found of this.declaring.values()) found.sort((left, right) => left - right);
  }

  /** The doc comment above the `module` line. */
  get headerComment(): string | undefined {
    const header = this.code.findIndex((line) => line.trim() !== "");
    const above = this.lines.slice(0, Math.max(header, 0)).flat();
    const comment = above.filter(({ text }) => text.startsWith("|||")).map(({ text }) => text.slice("|||".length));
    return comment.length > 0 ? comment.join("\n") : undefined;
  }

  /** Returns the line that the compiler recorded for a name. */
  recordedLine(fullName: string): number | undefined {
    const start = this.recorded.get(fullName);
    return start === undefined ? undefined : this.skipToDeclaration(start);
  }

  /** For the compiler, a declaration starts with its comment and its modifiers. Returns the first line after those. */
  skipToDeclaration(start: number): number {
    let line = start;
    while (onlyModifiers.test(`${this.code[line - 1] ?? "end"} `)) line += 1;
    return line;
  }

  /**
   * Returns the line that declares a name. If the compiler has recorded none, as Idris 1 never has, the text has to
   * tell. A constructor, method or field is looked for from the line of its `parent` on.
   */
  findLine(fullName: string, parent?: number): number | undefined {
    const recorded = this.recordedLine(fullName);
    if (recorded !== undefined && recorded !== parent) return recorded;
    const { namespace, word } = splitName(fullName);
    const candidates = this.declaring.get(word) ?? this.declaring.get(word.replace(/^\./, "")) ?? [];
    if (parent !== undefined) {
      const end = this.endOfBlock(parent);
      return candidates.find((line) => line >= parent && line < end) ?? this.findMention(word, parent, end) ?? parent;
    }
    const block = this.findNamespaceBlock(namespace);
    const visible = candidates.filter((line) => line > block);
    const outermost = block > 0 ? visible : visible.toSorted((left, right) => this.indent(left) - this.indent(right));
    return outermost[0] ?? candidates[0] ?? this.findMention(word, 1, Infinity);
  }

  private collect(pattern: RegExp): void {
    const code = this.code.join("\n");
    let line = 1;
    let counted = 0;
    for (const { 1: names = "", index } of code.matchAll(pattern)) {
      for (; counted < index; counted++) if (code[counted] === "\n") line += 1;
      for (const { word } of names.split(",").map((each) => splitName(each.trim()))) {
        this.declaring.set(word, [...(this.declaring.get(word) ?? []), line]);
      }
    }
  }

  /** Returns the line of the `namespace` block that gives a namespace its last part, or 0 if there is none. */
  private findNamespaceBlock(namespace: string): number {
    const opens = (line: string): boolean =>
      line.includes("namespace ") && namespace.endsWith(`.${line.trim().split(/\s+/)[1] ?? ""}`);
    return this.code.findIndex(opens) + 1;
  }

  /** Returns the first line after `start` that is not indented further than it. */
  private endOfBlock(start: number): number {
    let line = start + 1;
    while (line <= this.code.length && this.indent(line) > this.indent(start)) line += 1;
    return line;
  }

  private findMention(word: string, start: number, end: number): number | undefined {
    const position = this.lines.slice(start - 1, end - 1).findIndex((line) => line.some(({ text }) => text === word));
    return position < 0 ? undefined : start + position;
  }

  /** A blank line counts as indented without end. */
  private indent(line: number): number {
    const column = this.code[line - 1]?.search(/\S/) ?? 0;
    return column < 0 ? Infinity : column;
  }
}
