/** Highlights Idris code. Its comments, literals and keywords need no compiler, and Idris 2 records what each name is. */
import type { Language } from "../../core/language";
import { escapeMarkup } from "../../core/markup";
import { characterLiteral, matchAt, skipBlank } from "../../manifest/source/comments";
import { codeOf } from "../../manifest/source/literate";
import type { NameKind, NameUse } from "./facts";

/** A part of one line. */
export interface Piece {
  readonly text: string;
  readonly kind?: NameKind | "comment" | "keyword" | "literal" | "module" | "word";
  /** The full name of the definition that it refers to. */
  readonly name?: string;
}

const sharedKeywords = `auto case covering data default do else export if implementation import impossible in infix
  infixl infixr interface let module mutual namespace of parameters partial prefix private public record rewrite then
  total using where with constructor : = | -> => <- \\ ** :=`;
const keywords = {
  idris1: new Set(`${sharedKeywords} codata corecord dsl implicit postulate proof syntax tactics`.split(/\s+/)),
  idris2: new Set(`${sharedKeywords} autobind failing forall proof typebind`.split(/\s+/)),
};

const letter = String.raw`[A-Za-z_\u00A1-\uFFFF][\w'\u00A1-\uFFFF]*`;
const rules: readonly (readonly [Piece["kind"], RegExp])[] = [
  ["comment", /\|\|\|[^\n]*/y],
  ["literal", /(#+)"[^]*?"\1|"""[^]*?"""|"(?:\\\{[^{}\n]*\}|\\[^]|[^"\\\n])*"/y],
  ["literal", new RegExp(characterLiteral.source, "uy")],
  ["literal", /0[box][\dA-Fa-f_]+|\d[\d_]*(?:\.\d+(?:e[-+]?\d+)?)?/y],
  ["keyword", /%[a-z]\w*/y],
  ["word", new RegExp(String.raw`(?:[A-Z][\w']*\.)*${letter}|[:!#$%&*+./<=>?@\\^|~-]+`, "y")],
];

/** Splits code into lines, and each line into pieces. */
export function splitCode(code: string, language: Language): Piece[][] {
  const lines: Piece[][] = [[]];
  for (let offset = 0; offset < code.length;) {
    const { text, kind } = nextPiece(code, offset, language);
    offset += text.length;
    for (const [position, part] of text.split("\n").entries()) {
      if (position > 0) lines.push([]);
      if (part !== "") lines.at(-1)?.push({ text: part, kind: part.trim() === "" ? undefined : kind });
    }
  }
  return lines;
}

function nextPiece(code: string, offset: number, language: Language): Piece {
  const blank = code.slice(offset, skipBlank(code, offset, language));
  if (blank !== "") return { text: blank, kind: "comment" };
  for (const [kind, pattern] of rules) {
    const text = matchAt(pattern, code, offset);
    if (text !== undefined) return { text, kind: keywords[language].has(text) ? "keyword" : kind };
  }
  return { text: code.charAt(offset) };
}

/** Splits a source file, whose name tells whether it is literate. Its prose then counts as a comment. */
export function splitSource(text: string, file: string, language: Language, uses: readonly NameUse[]): Piece[][] {
  const usesByLine = new Map<number, NameUse[]>();
  for (const use of uses) usesByLine.set(use.line, [...(usesByLine.get(use.line) ?? []), use]);
  const written = text.split("\n");
  const lines = splitCode(codeOf(text, file, language), language).map((pieces, position): Piece[] => {
    const line = written[position] ?? "";
    const prose = line.slice(0, line.length - pieces.reduce((sum, piece) => sum + piece.text.length, 0));
    const named = withNames(pieces, usesByLine.get(position + 1) ?? []);
    return prose === "" ? named : [{ text: prose, kind: "comment" }, ...named];
  });
  return text.endsWith("\n") ? lines.slice(0, -1) : lines;
}

/** A use may cover a whole expression that stands for a name, as a list does. Only brackets may lie around a word. */
function withNames(pieces: readonly Piece[], uses: readonly NameUse[]): Piece[] {
  const imported = pieces[0]?.text === "import" ? pieces.find(({ kind }) => kind === "word") : undefined;
  let end = 0;
  return pieces.map((piece) => {
    const start = end;
    end += Array.from(piece.text).length;
    if (piece === imported) return { ...piece, kind: "module" };
    if (piece.kind !== "word") return piece;
    const isAround = (gap: number): boolean => gap === 0 || gap === 1;
    const fitting = uses.filter(({ column, endColumn }) => isAround(start - column) && isAround(endColumn - end));
    const use = fitting.find(({ name }) => name?.includes(piece.text.replace(/^.*\./, ""))) ?? fitting[0];
    return use === undefined ? piece : { text: piece.text, kind: use.kind, name: use.name };
  });
}

/** `findAddress` gives the address that a piece links to, if there is one. */
export function formatPieces(pieces: readonly Piece[], findAddress?: (piece: Piece) => string | undefined): string {
  const formatPiece = (piece: Piece): string => {
    const text = escapeMarkup(piece.text);
    if (piece.kind === undefined) return text;
    const address = findAddress?.(piece);
    if (address !== undefined) return `<a class="${piece.kind}" href="${escapeMarkup(address)}">${text}</a>`;
    return piece.kind === "word" || piece.kind === "variable" ? text : `<span class="${piece.kind}">${text}</span>`;
  };
  return pieces.map(formatPiece).join("");
}
