/**
 * Edits the text of a user's file. The encoding and line ends are kept, and so is everything that `rewriteFile` keeps.
 */
import { readFileSync } from "node:fs";
import { ElbaError } from "../../core/errors";
import { remove, unlessMissing } from "../fs/files";
import { followLinks, rewriteFile } from "../fs/rewrite";
import { decodeText, encodeText, lineEndsOf, type Span } from "./text";

export interface TextEdit {
  readonly path: string;
  readonly oldText: string;
  /** This is the new text, with `\n` line ends. */
  readonly text: string;
  /** Writes the new text. This fails if something else has changed the file since it was read. */
  save(): void;
  /** Undoes `save`. */
  restore(): void;
}

/** Prepares an edit, and writes nothing. A file that does not exist counts as empty. */
export function editText(path: string, change: (text: string) => string): TextEdit {
  const read = (): Buffer | undefined => unlessMissing(() => readFileSync(path));
  const original = read();
  const before = original ?? Buffer.alloc(0);
  const { text: old, style } = decodeText(before, path);
  const text = change(old);
  const ended = withLineEnds(text, old, lineEndsOf(before, style), style.lineEnd);
  const bytes = encodeText(ended, { ...style, lineEnd: "\n" }, path);
  return {
    path,
    oldText: old,
    text,
    save() {
      const current = read() ?? Buffer.alloc(0);
      if (!before.equals(current)) {
        // Two builds that start together write the same lockfile.
        if (current.equals(bytes)) return;
        throw new ElbaError("the file changed while elba was about to edit it", {
          place: { file: path },
          hints: ["run the command again"],
        });
      }
      if (text !== old) rewriteFile(path, bytes);
    },
    restore() {
      if (text === old) return;
      if (original === undefined) remove(followLinks(path));
      else rewriteFile(path, original);
    },
  };
}

/** Restores line ends. If the file mixes them, each old line keeps its own and a new line gets the usual one. */
function withLineEnds(text: string, old: string, ends: readonly string[], usual: string): string {
  if (ends.every((end) => end === usual)) return text.replace(/\n/g, usual);
  const oldLines = old.split("\n");
  const lines = text.split("\n");
  const formerPositions = matchLines(oldLines, lines);
  const ended = lines.map((line, position) => {
    if (position === lines.length - 1) return line;
    const former = formerPositions[position];
    const formerEnd = former === undefined ? undefined : ends[former];
    return line + (formerEnd ?? usual);
  });
  return ended.join("");
}

/**
 * Returns the old index of each line, or undefined for a new one. Between the first change and the last, equal lines
 * are paired in order.
 */
function matchLines(oldLines: readonly string[], lines: readonly string[]): (number | undefined)[] {
  if (lines.length === oldLines.length) return lines.map((_, position) => position);
  const shorter = Math.min(lines.length, oldLines.length);
  let head = 0;
  while (head < shorter && lines[head] === oldLines[head]) head += 1;
  let tail = 0;
  while (head + tail < shorter && lines.at(-1 - tail) === oldLines.at(-1 - tail)) tail += 1;

  const unpaired = new Map<string | undefined, number[]>();
  for (let position = oldLines.length - tail - 1; position >= head; position -= 1) {
    const positions = unpaired.get(oldLines[position]) ?? [];
    positions.push(position);
    unpaired.set(oldLines[position], positions);
  }
  return lines.map((line, position) => {
    if (position < head) return position;
    if (position >= lines.length - tail) return position + oldLines.length - lines.length;
    return unpaired.get(line)?.pop();
  });
}

export function lineStart(text: string, offset: number): number {
  return text.slice(0, offset).lastIndexOf("\n") + 1;
}

/** Returns the offset of the newline that ends the line at `offset`, or the length of the text. */
export function lineEnd(text: string, offset: number): number {
  const end = text.indexOf("\n", offset);
  return end < 0 ? text.length : end;
}

export function splice(text: string, { start, end }: Span, replacement: string): string {
  return text.slice(0, start) + replacement + text.slice(end);
}
