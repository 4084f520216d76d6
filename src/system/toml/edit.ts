/**
 * Changes one value of a TOML text and leaves every other character as it is. An edit is a splice at the positions
 * that `toml-spans.ts` finds, in whichever form the author chose: a section, an inline table or dotted keys.
 *
 *     editText(path, (text) => setTomlValue(text, path, ["term", "color"], false)).save();
 */
import { ElbaError } from "../../core/errors";
import { lineEnd, lineStart, splice } from "../text/edit";
import { SpanTable, type Statement, type TomlPath } from "./spans";
import { parseToml, tomlKey, tomlString } from "./toml";

export type TomlValue = string | number | boolean | Date | readonly TomlValue[] | TomlTable;

export interface TomlTable {
  readonly [key: string]: TomlValue;
}

export function formatTomlValue(value: TomlValue): string {
  if (typeof value === "string") return tomlString(value);
  if (typeof value === "number" && !Number.isFinite(value))
    return String(value).replace("Infinity", "inf").toLowerCase();
  if (typeof value !== "object") return String(value);
  if (value instanceof Date) return value.toISOString();
  if (!isTable(value)) return `[${value.map(formatTomlValue).join(", ")}]`;
  const pairs = Object.entries(value).map(([key, member]) => `${tomlKey(key)} = ${formatTomlValue(member)}`);
  return pairs.length === 0 ? "{}" : `{ ${pairs.join(", ")} }`;
}

/** Gives `path` this value, and makes the tables on the way, though none in an array. `file` is for errors. */
export function setTomlValue(text: string, file: string, path: TomlPath, value: TomlValue): string {
  let node: ReturnType<typeof parseToml> | undefined = parseToml(text, file);
  for (const key of path) node = typeof key === "number" ? node?.items()[key] : node?.get(key);
  if (node?.value === value) return text;
  if (node?.isTable() === true && isTable(value)) {
    let edited = text;
    for (const [key, member] of Object.entries(value)) edited = setTomlValue(edited, file, [...path, key], member);
    const leftOver = node.keys().filter((key) => !Object.hasOwn(value, key));
    for (const key of leftOver) edited = removeTomlValue(edited, file, [...path, key]);
    return edited;
  }
  const own = statementsOf(text).find((each) => each.path.length === path.length && startsWith(each.path, path));
  const edited =
    own?.value === undefined
      ? insert(removeTomlValue(text, file, path), path, formatTomlValue(value))
      : splice(text, own.value, formatTomlValue(value));
  parseToml(edited, file);
  return edited;
}

/** Removes a value, or a table with all that is in it. A comment on a line of its own stays. */
export function removeTomlValue(text: string, file: string, path: TomlPath): string {
  parseToml(text, file);
  for (let edited = text; ;) {
    const statements = statementsOf(edited);
    const doomed = statements.filter((each) => startsWith(each.path, path));
    const last = doomed.findLast(({ inline }) => !inline) ?? doomed[0];
    if (last === undefined) return edited;
    edited = last.inline ? removeMember(edited, last, statements) : removeLines(edited, last);
  }
}

function insert(text: string, path: TomlPath, value: string): string {
  const statements = statementsOf(text);
  const parent = path.slice(0, -1);
  const assignment = (table: TomlPath): string => `${dotted(path.slice(table.length))} = ${value}`;

  const holder = statements.findLast((each) => each.value !== undefined && startsWith(parent, each.path));
  if (holder?.value !== undefined) {
    const last = membersOf(holder.path, statements).at(-1);
    if (last !== undefined) return splice(text, { start: last.end, end: last.end }, `, ${assignment(holder.path)}`);
    return splice(text, holder.value, `{ ${assignment(holder.path)} }`);
  }

  // The parent's header, its last assignment, or the last dotted key that implies it.
  const neighbour = statements.findLast(
    (each) => !each.inline && startsWith(each.path, parent) && each.table.length <= parent.length,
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

/** A header takes the blank line that set its section apart along with it. */
function removeLines(text: string, { start, end, value }: Statement): string {
  const before = text.slice(0, lineStart(text, start));
  const after = text.slice(lineEnd(text, end));
  if (after === "") return before.replace(value === undefined ? /\n{1,2}$/ : /\n$/, "");
  const leavesGap = value === undefined && before.endsWith("\n\n") && (after === "\n" || after.startsWith("\n\n"));
  return (leavesGap ? before.slice(0, -1) : before) + after.slice(1);
}

function removeMember(text: string, member: Statement, statements: readonly Statement[]): string {
  const members = membersOf(member.table, statements);
  const position = members.indexOf(member);
  const [previous, next] = [members[position - 1], members[position + 1]];
  if (next !== undefined) return splice(text, { start: member.start, end: next.start }, "");
  if (previous !== undefined) return splice(text, { start: previous.end, end: member.end }, "");
  return text.slice(0, member.start).trimEnd() + text.slice(member.end).trimStart();
}

function membersOf(table: TomlPath, statements: readonly Statement[]): Statement[] {
  return statements.filter(
    (each) => each.inline && each.table.length === table.length && startsWith(each.table, table),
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
