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

/** How much of a very long line is shown on each side of the column. */
const reach = 100;
const wide = /[\p{sc=Han}\p{sc=Hangul}\p{sc=Hiragana}\p{sc=Katakana}\p{Emoji_Presentation}]/gu;

/** Text whose length is the number of cells that `text` takes up. */
function cells(text: string): string {
  return text.replace(/\p{M}/gu, "").replace(wide, "..").replace(/./gu, ".");
}

export function formatPlace(cwd: string, { file, line, column }: Place): string {
  const position = line === undefined ? [] : column === undefined ? [line] : [line, column];
  return [oneLine(showPath(cwd, file)), ...position].join(":");
}

function excerpt(look: Style, place: Place, color: Color): string[] {
  const { line, column, length = 1, text } = place;
  const gutter = " ".repeat(String(line ?? 0).length);
  const bar = paint(look, "blue", `${gutter} |`);
  const heading = `${gutter}${paint(look, "blue", "-->")} ${formatPlace(look.cwd, place)}`;
  if (line === undefined || text === undefined) return [heading];
  const at = Math.max(0, (column ?? 1) - 1);
  const show = (start: number, end: number) => oneLine(text.slice(start, end).replaceAll("\t", "    "));
  const before = (at > reach ? "..." : "") + show(Math.max(0, at - reach), at);
  const after = show(at, at + reach) + (text.length > at + reach ? "..." : "");
  const lines = [heading, bar, `${paint(look, "blue", `${line} |`)} ${before}${after}`.trimEnd()];
  if (column === undefined) return lines;
  const carets = "^".repeat(Math.max(1, cells(show(at, at + Math.min(length, reach))).length));
  return [...lines, `${bar} ${" ".repeat(cells(before).length)}${paint(look, color, carets)}`];
}

/** Ends with a newline, unless it is empty. */
export function asBlock(text: string): string {
  const block = printable(text);
  return block === "" || block.endsWith("\n") ? block : `${block}\n`;
}

export function formatProblem(look: Style, severity: "error" | "warning", problem: Problem): string {
  const { message, place, notes = [], hints = [], output = "" } = problem;
  const color = severity === "error" ? "red" : "yellow";
  const lines = [
    `${paint(look, color, `${severity}:`)} ${paint(look, "bold", showMessage(look, message))}`,
    ...(place === undefined ? [] : excerpt(look, place, color)),
    ...notes.map((note) => showMessage(look, note).replace(/^(?=.)/gm, "  ")),
    ...hints.map((hint) => `${paint(look, "cyan", "hint:")} ${showMessage(look, hint).replaceAll("\n", "\n      ")}`),
  ];
  return `${asBlock(output)}${lines.join("\n")}\n`;
}
