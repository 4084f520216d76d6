/** Changing a file that a person keeps. Its encoding, its line ends, its mode and any link to it stay as they are. */
import { chmodSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { ElbaError } from "../core/errors";
import { remove, replaceFile, statIfExists, unlessMissing } from "./files";
import { decodeText, encodeText, type Span } from "./text";

export interface TextEdit {
  readonly path: string;
  readonly oldText: string;
  /** The new text, with `\n` line ends. */
  readonly text: string;
  /** Fails if somebody else has changed the file since it was read. */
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
  const bytes = encodeText(withLineEnds(text, old, before, style.lineEnd), { ...style, lineEnd: "\n" }, path);
  return {
    path,
    oldText: old,
    text,
    save() {
      if (!before.equals(read() ?? Buffer.alloc(0))) {
        throw new ElbaError("the file changed while elba was about to edit it", {
          place: { file: path },
          hints: ["run the command again"],
        });
      }
      if (text !== old) overwrite(path, bytes);
    },
    restore() {
      if (original === undefined) remove(path);
      else overwrite(path, original);
    },
  };
}

/** In a file with mixed line ends, the lines before and after the change each keep their own. */
function withLineEnds(text: string, old: string, bytes: Buffer, usual: string): string {
  const oldLines = old.split("\n");
  const lines = text.split("\n");
  const found = bytes.toString("latin1").replaceAll("\0", "").match(/\r?\n/g) ?? [];
  const ends: readonly string[] = found.length === oldLines.length - 1 ? found : [];
  const firstChange = lines.findIndex((line, position) => line !== oldLines[position]);
  const growth = lines.length - oldLines.length;
  const ended = lines.map((line, position) => {
    if (position === lines.length - 1) return line;
    const former = firstChange < 0 || position < firstChange ? position : position - growth;
    return line + ((oldLines[former] === line ? ends[former] : undefined) ?? usual);
  });
  return ended.join("");
}

function overwrite(path: string, bytes: Buffer): void {
  const real = unlessMissing(() => realpathSync(path)) ?? path;
  const mode = statIfExists(real)?.mode;
  replaceFile(real, (temporary) => {
    writeFileSync(temporary, bytes, { mode });
    if (mode !== undefined) chmodSync(temporary, mode);
  });
}

export function lineStart(text: string, offset: number): number {
  return text.slice(0, offset).lastIndexOf("\n") + 1;
}

/** The offset of the newline that ends a line, or of the end of the text. */
export function lineEnd(text: string, offset: number): number {
  const end = text.indexOf("\n", offset);
  return end < 0 ? text.length : end;
}

export function splice(text: string, { start, end }: Span, replacement: string): string {
  return text.slice(0, start) + replacement + text.slice(end);
}
