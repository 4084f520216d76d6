/**
 * Changes one value of a TOML text and leaves every other character as it is. An edit is a splice at the positions
 * that `spans.ts` finds, in whichever form the author chose: a section, an inline table or dotted keys.
 *
 *     editText(path, (text) => setTomlValue(text, path, ["term", "color"], false)).save();
 */
import { ElbaError } from "../../core/errors";
import { lineEnd, lineStart, splice } from "../text/edit";
import type { Span } from "../text/text";
import { SpanTable, type Statement, type TomlPath } from "./spans";
import { parseToml, tomlKey, type TomlNode, tomlString } from "./toml";

export type TomlValue = string | number | boolean | Date | readonly TomlValue[] | TomlTable;

export interface TomlTable {
  readonly [key: string]: TomlValue;
}

export function formatTomlValue(value: TomlValue): string {
  if (typeof value === "string") return tomlString(value);
  if (typeof value === "number" && !Number.isFinite(value)) {
    return String(value).replace("Infinity", "inf").toLowerCase();
  }
  if (typeof value !== "object") return String(value);
  if (value instanceof Date) return value.toISOString();
  if (!isTable(value)) return `[${value.map(formatTomlValue).join(", ")}]`;
  const pairs = Object.entries(value).map(([key, member]) => `${tomlKey(key)} = ${formatTomlValue(member)}`);
  return pairs.length === 0 ? "{}" : `{ ${pairs.join(", ")} }`;
}

/** Sets the value at `path`, and creates missing tables on the way, except inside an array. `file` is for errors. */
export function setTomlValue(text: string, file: string, path: TomlPath, value: TomlValue): string {
  let node: TomlNode | undefined = parseToml(text, file);
  for (const key of path) node = typeof key === "number" ? node?.items()[key] : node?.get(key);
  if (node?.value === value) return text;
  if (node?.isTable() === true && isTable(value)) {
    let edited = text;
    for (const [key, member] of Object.entries(value)) edited = setTomlValue(edited, file, [...path, key], member);
    const leftOver = node.keys().filter((key) => !Object.hasOwn(value, key));
    for (const key of leftOver) edited = removeTomlValue(edited, file, [...path, key]);
    return edited;
  }
  const existing = statementsOf(text).find(
    (statement) => statement.path.length === path.length && startsWith(statement.path, path),
  );
  const edited =
    existing?.value === undefined
      ? insert(removeTomlValue(text, file, path), path, formatTomlValue(value))
      : splice(text, existing.value, formatTomlValue(value));
  // Parsing throws if the edit has made the text invalid.
  parseToml(edited, file);
  return edited;
}

/** Removes a value, or a table with everything in it. A comment on a line of its own is kept. */
export function removeTomlValue(text: string, file: string, path: TomlPath): string {
  parseToml(text, file);
  let edited = text;
  while (true) {
    const statements = statementsOf(edited);
    const matching = statements.filter((statement) => startsWith(statement.path, path));
    const last = matching.findLast(({ inline }) => !inline) ?? matching[0];
    if (last === undefined) return edited;
    edited = last.inline ? removeMember(edited, last, statements) : removeLines(edited, last);
  }
}

export interface TomlReplacement {
  readonly path: TomlPath;
  /** These are the new members, of which there must be at least one. If this is undefined, the value is removed. */
  readonly table: TomlTable | undefined;
  /** This is written instead of the table where the value is one assignment. */
  readonly short?: TomlValue;
}

/**
 * Replaces or removes any number of values in one pass over the text. A path that the text lacks is ignored, and no
 * path may lie inside another. A table that is written as a section or with dotted keys stays so.
 */
export function replaceTomlValues(text: string, file: string, replacements: readonly TomlReplacement[]): string {
  const byPath = new Map(replacements.map((replacement) => [JSON.stringify(replacement.path), replacement]));
  const written = new Set<TomlReplacement>();
  const pieces: string[] = [];
  let copied = 0;
  const put = ({ start, end }: Span, piece: string): void => {
    pieces.push(...[text.slice(copied, start), piece].filter((each) => each !== ""));
    copied = end;
  };
  for (const statement of statementsOf(text)) {
    const { path, start, end, value, inline } = statement;
    const replacement = path.map((_, at) => byPath.get(JSON.stringify(path.slice(0, at + 1)))).find(Boolean);
    if (replacement === undefined || start < copied) continue;
    const { table, short } = replacement;
    if (table !== undefined && !written.has(replacement)) {
      if (value === undefined) continue;
      written.add(replacement);
      const lead = replacement.path.slice(statement.table.length);
      const members = Object.entries(table).map(
        ([key, each]) => `${dotted([...lead, key])} = ${formatTomlValue(each)}`,
      );
      if (path.length === replacement.path.length) put(value, formatTomlValue(short ?? table));
      else put(statement, members.join(inline ? ", " : "\n"));
    } else if (inline) {
      const [comma = ""] = /^\s*,\s*/.exec(text.slice(end)) ?? [];
      put({ start, end: end + comma.length }, "");
      // The last member has no comma after it, so the one before it goes.
      if (comma === "") pieces.push((pieces.pop() ?? "").trimEnd().replace(/,$/, ""));
    } else {
      put({ start: lineStart(text, start), end: lineEnd(text, end) + 1 }, "");
    }
  }
  const edited = pieces.join("") + text.slice(copied);
  // Parsing throws if the edits have made the text invalid.
  parseToml(edited, file);
  return edited;
}

/** Adds an assignment for a key that does not exist, in the form in which its parent table is written. */
function insert(text: string, path: TomlPath, value: string): string {
  const statements = statementsOf(text);
  const parent = path.slice(0, -1);
  const assignment = (table: TomlPath): string => `${dotted(path.slice(table.length))} = ${value}`;

  // If the parent is an inline table or lies inside one, the key goes between those braces.
  const inlineTable = statements.findLast(
    (statement) => statement.value !== undefined && startsWith(parent, statement.path),
  );
  if (inlineTable?.value !== undefined) {
    const last = membersOf(inlineTable.path, statements).at(-1);
    if (last !== undefined) {
      return splice(text, { start: last.end, end: last.end }, `, ${assignment(inlineTable.path)}`);
    }
    return splice(text, inlineTable.value, `{ ${assignment(inlineTable.path)} }`);
  }

  // Otherwise the key goes after the parent's header, its last assignment, or the last dotted key that implies it.
  const neighbour = statements.findLast(
    (statement) => !statement.inline && startsWith(statement.path, parent) && statement.table.length <= parent.length,
  );
  if (neighbour !== undefined) {
    const indent = text.slice(lineStart(text, neighbour.start), neighbour.start);
    const end = lineEnd(text, neighbour.end);
    return splice(text, { start: end, end }, `\n${indent}${assignment(neighbour.table)}`);
  }
  if (parent.length === 0) return `${assignment([])}\n${text === "" ? "" : "\n"}${text}`;
  const section = `[${dotted(parent)}]\n${assignment(parent)}`;
  if (text === "" || text.endsWith("\n\n")) return `${text}${section}\n`;
  return text.endsWith("\n") ? `${text}\n${section}\n` : `${text}\n\n${section}`;
}

/** Removes the lines of a statement. For a header, the blank line that set its section apart is removed too. */
function removeLines(text: string, { start, end, value }: Statement): string {
  const before = text.slice(0, lineStart(text, start));
  const after = text.slice(lineEnd(text, end));
  if (after === "") return before.replace(value === undefined ? /\n{1,2}$/ : /\n$/, "");
  const leavesGap = value === undefined && before.endsWith("\n\n") && (after === "\n" || after.startsWith("\n\n"));
  return (leavesGap ? before.slice(0, -1) : before) + after.slice(1);
}

/** Removes a member of an inline table, with the comma beside it. */
function removeMember(text: string, member: Statement, statements: readonly Statement[]): string {
  const members = membersOf(member.table, statements);
  const position = members.indexOf(member);
  const previous = members[position - 1];
  const next = members[position + 1];
  if (next !== undefined) return splice(text, { start: member.start, end: next.start }, "");
  if (previous !== undefined) return splice(text, { start: previous.end, end: member.end }, "");
  return text.slice(0, member.start).trimEnd() + text.slice(member.end).trimStart();
}

function membersOf(table: TomlPath, statements: readonly Statement[]): Statement[] {
  return statements.filter(
    (statement) => statement.inline && statement.table.length === table.length && startsWith(statement.table, table),
  );
}

function statementsOf(text: string): Statement[] {
  return new SpanTable(text).statements();
}

function isTable(value: TomlValue): value is TomlTable {
  return typeof value === "object" && !Array.isArray(value) && !(value instanceof Date);
}

function startsWith(path: TomlPath, prefix: TomlPath): boolean {
  return prefix.every((step, position) => path[position] === step);
}

function dotted(path: TomlPath): string {
  if (path.some((step) => typeof step === "number")) {
    throw new ElbaError("this value lies in an array, and no key leads into one", {
      hints: ["change it in an editor"],
    });
  }
  return path.map(String).map(tomlKey).join(".");
}
