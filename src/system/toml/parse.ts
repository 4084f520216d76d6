/** Parses a TOML text into plain values, or throws an error that points at the line. */
import { createRequire } from "node:module";
import { parse, TomlError } from "smol-toml";
import { ElbaError } from "../../core/errors";
import { placeIn, type Span } from "../text/text";
import { type Excess, findExcess, type TokenLimits } from "./tokens";
import { findNewerSyntax } from "./version";

type Table = Record<string, unknown>;

/** The lenient parser takes about a second for each MiB, so it is not used on longer texts. */
const maxLenientLength = 2 ** 20;

/** Parses a document. The limits are checked first, because they bound the time and memory that parsing takes. */
export function parseValues(text: string, file: string, limits: TokenLimits): Table {
  const excess = findExcess(text, limits);
  if (excess !== undefined) {
    const { message, hints } = describeExcess(excess.limit, limits);
    throw new ElbaError(message, { place: placeIn(text, file, () => excess), hints });
  }
  let values: Table | undefined;
  try {
    values = parse(text, { integersAsBigInt: "asNeeded", maxDepth: limits.nesting + 1 });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    values = parseLeniently(text);
    if (values !== undefined) return values;
    throw syntaxError(reasonOf(error), spanOf(error, text), text, file);
  }
  const newer = findNewerSyntax(text);
  if (newer !== undefined) throw syntaxError(newer.problem, newer, text, file);
  return values;
}

/** Returns the text of a quoted key. The key must come from a document that has been parsed. */
export function unquote(quoted: string): string {
  if (!quoted.includes("\\")) return quoted.slice(1, -1);
  return parse(`key = ${quoted}`).key as string;
}

/**
 * Tries the parser of elba 1.0.0 on a text that the strict parser refuses. That parser accepts a few mistakes, such as
 * dotted keys that add to a table with a header, and published packages cannot be corrected.
 */
function parseLeniently(text: string): Table | undefined {
  if (text.length > maxLenientLength) return undefined;
  const lenientParse = createRequire(__filename)("@iarna/toml/parse-string.js") as (text: string) => Table;
  try {
    return lenientParse(text);
  } catch {
    return undefined;
  }
}

function describeExcess(limit: Excess["limit"], limits: TokenLimits): { message: string; hints: string[] } {
  switch (limit) {
    case "nesting":
      return {
        message: `tables and arrays are nested more than ${limits.nesting} levels deep`,
        hints: ["if the file is sound, raise the setting `limits.nesting`"],
      };
    case "tokens":
      return {
        message: `the file has too many keys, values and lines, or too long ones: more than ${limits.tokens} tokens`,
        hints: ["if the file is sound, raise the limit of its size under `[limits]` in the settings"],
      };
  }
}

/** Each pattern recognises a common mistake in the line at which the parser stopped. */
const syntaxHints: readonly [RegExp, string][] = [
  [/^\s*(\/\/|--)/, "a comment in TOML starts with `#`"],
  [/^(<{7}|={7}|>{7})/, "the file has an unresolved merge conflict"],
  [/^\s*[\w-]+\/[\w-]+\s*=/, 'put a key that holds `/` in quotes, as in `"group/name"`'],
  [/^\s*[\w"/-]+\s*=\s*(?!true|false)[^\s"'[{]/, "put text, versions included, in double quotes"],
  [/"[A-Za-z]:\\[^\\]/, "put a path with backslashes in single quotes"],
  [/[\u00A0\u2000-\u200B\u202F\u3000]/, "the line holds a no-break or other special space; type a plain one"],
  [/[=[,]\s*[“”„‘’]/, "use straight quotes, not curly ones"],
  [/^\s*```/, "remove the Markdown fence around the text"],
  [/[\u0080-\u2122]\\/, "if the file is saved in a code page such as Shift JIS, save it as UTF-8"],
];

function syntaxError(reason: string, span: Span, text: string, file: string): ElbaError {
  const place = placeIn(text, file, () => span);
  const startOfLine = place.text?.slice(0, 1000) ?? "";
  return new ElbaError(`invalid TOML: ${reason}`, {
    place,
    hints: syntaxHints.filter(([pattern]) => pattern.test(startOfLine)).map(([, hint]) => hint),
  });
}

/** Returns the reason in the parser's message, without the excerpt of the text, which the reporter draws itself. */
function reasonOf({ message }: TomlError): string {
  return message.slice("Invalid TOML document: ".length, message.indexOf("\n"));
}

function spanOf({ line, column }: TomlError, text: string): Span {
  let lineStart = 0;
  for (let passed = 1; passed < line; passed += 1) lineStart = text.indexOf("\n", lineStart) + 1;
  // The parser's position may be past a final newline.
  const start = Math.max(0, Math.min(lineStart + column - 1, text.length - 1));
  return { start, end: start + 1 };
}
