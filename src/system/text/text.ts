/**
 * Reads and writes text files in whatever encoding people save them. Decoding returns clean text (no byte-order mark,
 * `\n` line ends) and the style of the original. Encoding restores that style, so an edit changes nothing else.
 */
import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { ElbaError, errorCode, type Place } from "../../core/errors";
import { unlessMissing } from "../fs/files";
import { noteGuessedEncoding } from "./guesses";

export interface TextStyle {
  readonly encoding: "utf-8" | "utf-16le" | "utf-16be" | "windows-1252";
  readonly byteOrderMark: boolean;
  /** This is the line end that most lines have. */
  readonly lineEnd: "\n" | "\r\n" | "\r";
}

export interface DecodedText {
  readonly text: string;
  readonly style: TextStyle;
}

export const plainStyle: TextStyle = { encoding: "utf-8", byteOrderMark: false, lineEnd: "\n" };

const byteOrderMark = "\uFEFF";
const saveAsUtf8 = "save the file as UTF-8";
/**
 * Windows-1252 differs from Latin-1 only in these characters, 0x80 to 0x9F. Some releases of Node decode them wrongly.
 */
const windowsExtras = "€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008DŽ\u008F\u0090‘’“”•–—˜™š›œ\u009DžŸ";

export function decodeText(bytes: Uint8Array, file: string): DecodedText {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const encoding = detectEncoding(buffer, file);
  const decoded = decode(buffer, encoding);
  const marked = decoded.startsWith(byteOrderMark);
  const raw = marked ? decoded.slice(1) : decoded;
  if (encoding !== "utf-8" && !marked) noteGuessedEncoding(file, encoding);
  if (!raw.includes("\r")) return { text: raw, style: { encoding, byteOrderMark: marked, lineEnd: "\n" } };

  const lineEnd = detectLineEnd(raw);
  const text = withNewlines(raw, lineEnd === "\r" ? "\r" : "\r\n");
  return { text, style: { encoding, byteOrderMark: marked, lineEnd } };
}

/** Converts line ends to `\n` in slices, because replacing millions of them in one call takes gigabytes. */
function withNewlines(raw: string, lineEnd: "\r" | "\r\n"): string {
  const slices: string[] = [];
  let start = 0;
  while (start < raw.length) {
    const cut = start + 8192;
    const end = raw[cut] === "\n" ? cut + 1 : cut;
    slices.push(raw.slice(start, end).split(lineEnd).join("\n"));
    start = end;
  }
  return slices.join("");
}

/** Returns the end of each line as the file has it. The lines of one file can differ. */
export function lineEndsOf(bytes: Buffer, { encoding, lineEnd }: TextStyle): string[] {
  return decode(bytes, encoding).match(lineEnd === "\r" ? /\r/g : /\r?\n/g) ?? [];
}

/** Encodes `text`, whose lines end in `\n`, in the style that `decodeText` found. */
export function encodeText(text: string, style: TextStyle, file: string): Buffer {
  const styled = (style.byteOrderMark ? byteOrderMark : "") + text.replaceAll("\n", style.lineEnd);
  switch (style.encoding) {
    case "utf-8":
      return Buffer.from(styled, "utf8");
    case "utf-16le":
      return Buffer.from(styled, "utf16le");
    case "utf-16be":
      return Buffer.from(styled, "utf16le").swap16();
    case "windows-1252":
      return Buffer.from(Array.from(styled, (character) => windowsByte(character, file)));
  }
}

function detectEncoding(bytes: Buffer, file: string): TextStyle["encoding"] {
  const refuse = (problem: string) => new ElbaError(`the file ${problem}`, { place: { file }, hints: [saveAsUtf8] });
  const start = bytes.toString("hex", 0, 4);
  if (start === "fffe0000" || start === "0000feff") throw refuse("is saved as UTF-32, which elba does not read");

  // Without a byte-order mark, UTF-16 is recognised by the zero byte in an ASCII first character.
  const littleEndian = start.startsWith("fffe") || /^(?!00)..00/.test(start);
  const bigEndian = start.startsWith("feff") || /^00(?!00)../.test(start);
  if (littleEndian || bigEndian) {
    if (bytes.length % 2 === 1) throw refuse("starts as UTF-16 but ends in the middle of a character");
    return littleEndian ? "utf-16le" : "utf-16be";
  }
  if (isUtf8(bytes)) return "utf-8";
  if (start.startsWith("efbbbf")) throw refuse("is marked as UTF-8 but holds bytes of another encoding");
  const line = lineOfInvalidByte(bytes);
  if (line === undefined) return "windows-1252";
  throw new ElbaError("the file is UTF-8, but this line holds a byte of another encoding", {
    place: { file, line },
    hints: [`type its accented letters again, and ${saveAsUtf8}`],
  });
}

/**
 * Returns the line of the first invalid byte if the file is mostly UTF-8, or undefined if it is in a code page. Text in
 * a code page rarely forms valid UTF-8 by chance, so the file counts as UTF-8 if at least half of its non-ASCII
 * characters are valid.
 */
function lineOfInvalidByte(bytes: Buffer): number | undefined {
  const text = bytes.toString("utf8");
  let validMinusInvalid = 0;
  for (let offset = 0; offset < text.length; offset += 1) {
    const code = text.charCodeAt(offset);
    const isLowSurrogate = code >= 0xdc00 && code <= 0xdfff;
    if (code === 0xfffd) validMinusInvalid -= 1;
    else if (code >= 0x80 && !isLowSurrogate) validMinusInvalid += 1;
  }
  const start = text.indexOf("\uFFFD");
  return validMinusInvalid < 0 ? undefined : positionOf(text, { start, end: start }).line;
}

function decode(bytes: Buffer, encoding: TextStyle["encoding"]): string {
  switch (encoding) {
    case "utf-8":
      return bytes.toString("utf8");
    case "utf-16le":
      return bytes.toString("utf16le");
    case "utf-16be":
      return Buffer.from(bytes).swap16().toString("utf16le");
    case "windows-1252":
      return decodeWindows(bytes);
  }
}

function decodeWindows(bytes: Buffer): string {
  const units = Buffer.alloc(bytes.length * 2);
  for (let offset = 0; offset < bytes.length; offset += 1) {
    const byte = bytes[offset] ?? 0;
    const code = byte >= 0x80 && byte < 0xa0 ? windowsExtras.charCodeAt(byte - 0x80) : byte;
    units[offset * 2] = code & 0xff;
    units[offset * 2 + 1] = code >> 8;
  }
  return units.toString("utf16le");
}

function windowsByte(character: string, file: string): number {
  const extra = windowsExtras.indexOf(character);
  if (extra >= 0) return 0x80 + extra;
  const code = character.charCodeAt(0);
  if (code < 0x80 || (code >= 0xa0 && code <= 0xff)) return code;
  throw new ElbaError(`the file is saved in a legacy code page that has no \`${character}\``, {
    place: { file },
    hints: [saveAsUtf8],
  });
}

function detectLineEnd(text: string): TextStyle["lineEnd"] {
  let lines = 0;
  let withReturn = 0;
  for (let end = text.indexOf("\n"); end >= 0; end = text.indexOf("\n", end + 1)) {
    lines += 1;
    if (text[end - 1] === "\r") withReturn += 1;
  }
  if (lines === 0) return "\r";
  return withReturn * 2 >= lines ? "\r\n" : "\n";
}

/** This error keeps the code of the failed system call, so that `unlessMissing` recognises it. */
class UnreadableFile extends ElbaError {
  constructor(
    path: string,
    readonly code: string,
    cause: unknown,
  ) {
    super(`cannot read \`${path}\`: ${readProblems[code] ?? code}`, { cause });
  }
}

const readProblems: Partial<Record<string, string>> = {
  ENOENT: "there is no such file",
  ENOTDIR: "there is no such file",
  EACCES: "permission denied",
  EPERM: "permission denied",
  ELOOP: "its symbolic links form a loop",
  ENAMETOOLONG: "its name is too long",
};

/** Reads and decodes a file. A file larger than `maxBytes` is refused before any of it is read. */
export function readStyledText(path: string, maxBytes = Infinity): DecodedText {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) {
      const kind = stats.isDirectory() ? "a directory" : "not a regular file";
      throw new ElbaError(`cannot read \`${path}\`: it is ${kind}`);
    }
    if (stats.size > maxBytes) {
      throw new ElbaError(`the file has ${stats.size} bytes, over the limit of ${maxBytes}`, {
        place: { file: path },
        hints: ["if the file is sound, raise the limit under `[limits]` in the settings"],
      });
    }
    return decodeText(readFileSync(path), path);
  } catch (error) {
    const code = errorCode(error);
    throw code === undefined ? error : new UnreadableFile(path, code, error);
  }
}

export function readText(path: string, maxBytes?: number): string {
  return readStyledText(path, maxBytes).text;
}

export function readTextIfExists(path: string, maxBytes?: number): string | undefined {
  return unlessMissing(() => readText(path, maxBytes));
}

/** A span is a part of a text, given by its offsets. The end is exclusive. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** Returns the place of a span. `findSpan` is called only when more than the file name is asked for. */
export function placeIn(text: string, file: string, findSpan: () => Span | undefined): Place {
  let position: Omit<Place, "file"> | undefined;
  const find = (): Omit<Place, "file"> => {
    position ??= positionOf(text, findSpan());
    return position;
  };
  return {
    file,
    get line() {
      return find().line;
    },
    get column() {
      return find().column;
    },
    get length() {
      return find().length;
    },
    get text() {
      return find().text;
    },
  };
}

/** A search starts at the line that the last one found, so that a warning for each line of a file takes linear time. */
let lastFound: { readonly text: string; readonly line: number; readonly lineStart: number } | undefined;

function positionOf(text: string, span: Span | undefined): Omit<Place, "file"> {
  if (span === undefined) return {};
  let { line, lineStart } = lastFound?.text === text ? lastFound : { line: 1, lineStart: 0 };
  while (lineStart > span.start) {
    line -= 1;
    lineStart = text.slice(0, lineStart - 1).lastIndexOf("\n") + 1;
  }
  let lineEnd = text.indexOf("\n", lineStart);
  while (lineEnd >= 0 && lineEnd < span.start) {
    line += 1;
    lineStart = lineEnd + 1;
    lineEnd = text.indexOf("\n", lineStart);
  }
  if (lineEnd < 0) lineEnd = text.length;
  lastFound = { text, line, lineStart };
  return {
    line,
    column: span.start - lineStart + 1,
    length: Math.max(1, Math.min(span.end, lineEnd) - span.start),
    text: text.slice(lineStart, lineEnd),
  };
}
