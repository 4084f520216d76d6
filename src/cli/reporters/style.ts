/** Colours text, shortens paths, and strips the control characters with which a package could affect the terminal. */
import { isAbsolute, parse, relative, sep } from "node:path";

const codes = { bold: "1", dim: "2", red: "1;31", green: "1;32", yellow: "1;33", blue: "1;34", cyan: "1;36" };

export type Color = keyof typeof codes;

export interface Style {
  readonly cwd: string;
  readonly color: boolean;
}

export function paint(style: Style, color: Color, text: string): string {
  return style.color ? `\x1b[${codes[color]}m${text}\x1b[0m` : text;
}

/* eslint-disable no-control-regex -- control characters are what these look for */
const escapeSequence = /\x1b\[[0-?]*[ -/]*[@-~]|\x1b\][^\x07\x1b\n]*(?:\x07|\x1b\\)/g;
/** Matches the control characters other than tab and newline, and the Unicode marks that reorder text. */
const control = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;
/* eslint-enable no-control-regex */

export function printable(text: string): string {
  return text.replace(escapeSequence, "").replace(/\r\n?/g, "\n").replace(control, "\ufffd");
}

export function oneLine(text: string): string {
  return printable(text).replace(/[\n\t]/g, " ");
}

/** `JSON.stringify` leaves some control characters as they are. */
export function printableJson(value: unknown, indent?: number): string {
  const escape = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value, undefined, indent).replace(control, escape);
}

/** Makes a path relative to the working directory, unless the two share only the root. */
export function showPath(cwd: string, path: string): string {
  const top = (absolute: string) => absolute.slice(parse(absolute).root.length).split(sep)[0];
  return isAbsolute(path) && top(cwd) === top(path) ? relative(cwd, path) || "." : path;
}

/** Makes a message printable, and makes each path below the working directory relative. */
export function showMessage({ cwd }: Style, message: string): string {
  const prefix = (cwd + sep).replace(/[^\w/]/g, (character) => (character < "\x80" ? `\\${character}` : character));
  return printable(message.replace(new RegExp(`(?<=^|[\\s\`(])${prefix}(?=[^\\s\`])`, "g"), ""));
}
