/** Lays out an error or a warning: the message, the line that it is about, notes, then hints. */
import type { Place } from "../../core/errors";
import { type Color, type Style, oneLine, paint, printable, showMessage, showPath } from "./style";

export interface Problem {
  readonly message: string;
  readonly place?: Place | undefined;
  readonly notes?: readonly string[];
  readonly hints?: readonly string[];
  readonly output?: string | undefined;
}

/** An excerpt shows at most this many characters on each side of the column. */
const contextLength = 100;
const wide = /[\p{sc=Han}\p{sc=Hangul}\p{sc=Hiragana}\p{sc=Katakana}\p{Emoji_Presentation}]/gu;

/** Returns the number of terminal columns that a text takes up. */
function displayWidth(text: string): number {
  return text.replace(/\p{M}/gu, "").replace(wide, "..").replace(/./gu, ".").length;
}

export function formatPlace(cwd: string, { file, line, column }: Place): string {
  const path = oneLine(showPath(cwd, file));
  if (line === undefined) return path;
  return column === undefined ? `${path}:${line}` : `${path}:${line}:${column}`;
}

function excerpt(style: Style, place: Place, color: Color): string[] {
  const { line, column, length = 1, text } = place;
  const gutter = " ".repeat(String(line ?? 0).length);
  const bar = paint(style, "blue", `${gutter} |`);
  const heading = `${gutter}${paint(style, "blue", "-->")} ${formatPlace(style.cwd, place)}`;
  if (line === undefined || text === undefined) return [heading];
  const at = Math.max(0, (column ?? 1) - 1);
  const show = (start: number, end: number) => oneLine(text.slice(start, end).replaceAll("\t", "    "));
  const before = (at > contextLength ? "..." : "") + show(Math.max(0, at - contextLength), at);
  const after = show(at, at + contextLength) + (text.length > at + contextLength ? "..." : "");
  const lines = [heading, bar, `${paint(style, "blue", `${line} |`)} ${before}${after}`.trimEnd()];
  if (column === undefined) return lines;
  const carets = "^".repeat(Math.max(1, displayWidth(show(at, at + Math.min(length, contextLength)))));
  return [...lines, `${bar} ${" ".repeat(displayWidth(before))}${paint(style, color, carets)}`];
}

/** Makes a text printable and ends it with a newline, unless it is empty. */
export function asBlock(text: string): string {
  const block = printable(text);
  return block === "" || block.endsWith("\n") ? block : `${block}\n`;
}

export function formatProblem(style: Style, severity: "error" | "warning", problem: Problem): string {
  const { message, place, notes = [], hints = [], output = "" } = problem;
  const color = severity === "error" ? "red" : "yellow";
  const lines = [
    `${paint(style, color, `${severity}:`)} ${paint(style, "bold", showMessage(style, message))}`,
    ...(place === undefined ? [] : excerpt(style, place, color)),
    ...notes.map((note) => showMessage(style, note).replace(/^(?=.)/gm, "  ")),
    ...hints.map((hint) => `${paint(style, "cyan", "hint:")} ${showMessage(style, hint).replaceAll("\n", "\n      ")}`),
  ];
  return `${asBlock(output)}${lines.join("\n")}\n`;
}
