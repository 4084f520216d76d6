/** Adds a dependency to the text of an `.ipkg`, or removes one, and keeps the layout of the list. */
import type { Language } from "../../core/language";
import { type PackageName, sameName } from "../../core/names";
import { lineEnd, lineStart, splice } from "../../system/text/edit";
import type { Span } from "../../system/text/text";
import { skipBlank } from "../source/comments";
import { type IpkgField, type IpkgValue, parseIpkgSyntax } from "./syntax";

export interface IpkgAddition {
  readonly name: PackageName;
  /** The lowest version to allow, written as numbers and dots. */
  readonly atLeast?: string;
}

/** If the file has no list of dependencies yet, `language` decides whether the new one is `depends` or `pkgs`. */
export function addToIpkg(text: string, file: string, { name, atLeast }: IpkgAddition, language: Language): string {
  const syntax = parseIpkgSyntax(text, file);
  const lists = syntax.fields.filter(isDependencyList);
  const item = atLeast === undefined ? name : `${name} >= ${atLeast}`;
  // Idris 2 reads only the last of several lists.
  const present = (syntax.language === "idris2" ? lists.slice(-1) : lists)
    .flatMap(({ values }) => values)
    .find((value) => isNamed(value, name));
  if (present !== undefined) return atLeast === undefined ? text : splice(text, spanOf(present), item);

  const list = lists.at(-1);
  const last = list?.values.at(-1);
  if (list === undefined || last === undefined) {
    const field = `${language === "idris1" ? "pkgs" : "depends"} = ${item}`;
    return text.endsWith("\n") ? `${text}${field}\n` : `${text}\n${field}`;
  }
  return appendItem(text, spanOf(last), item);
}

/** Adds `item` after the last item of a list. It gets its own line if the last item has one. */
function appendItem(text: string, { start, end }: Span, item: string): string {
  const prefix = text.slice(lineStart(text, start), start);
  const endOfLine = lineEnd(text, end);
  const restOfLine = text.slice(end, endOfLine);
  const hasOwnLine = /^\s*,?\s*$/.test(prefix) && isBlank(restOfLine);
  if (!hasOwnLine) return splice(text, { start: end, end }, `, ${item}`);
  const comma = prefix.includes(",") ? "" : ",";
  return splice(text, { start: end, end: endOfLine }, `${comma}${restOfLine}\n${prefix}${item}`);
}

export function removeFromIpkg(text: string, file: string, name: PackageName): string {
  const { fields, language = "idris2" } = parseIpkgSyntax(text, file);
  for (const list of fields.filter(isDependencyList)) {
    const position = list.values.findIndex((value) => isNamed(value, name));
    if (position >= 0) return removeFromIpkg(removeItem(text, list, position, language), file, name);
  }
  return text;
}

function removeItem(text: string, { keyword, values }: IpkgField, position: number, language: Language): string {
  const spans = values.map(spanOf);
  const previous = spans[position - 1];
  const item = spans[position];
  const next = spans[position + 1];
  if (item === undefined) return text;
  const commaAfter = ({ end }: Span): Span => {
    const start = skipBlank(text, end, language);
    return { start, end: start + 1 };
  };
  const sharesLine = (left: Span, right: Span): boolean => !text.slice(left.end, right.start).includes("\n");

  if (next !== undefined && sharesLine(item, commaAfter(item))) {
    return cut(text, { start: item.start, end: commaAfter(item).end });
  }
  if (previous !== undefined) {
    const comma = commaAfter(previous);
    if (sharesLine(comma, item)) return cut(text, { start: comma.start, end: item.end });
    return cut(cut(text, item), comma);
  }
  // A list cannot be empty, so removing its only item removes the field.
  if (next === undefined) return cut(text, { start: keyword.span.start, end: item.end });
  // The item is the first of a list with leading commas. The second moves up, unless a comment lies between them.
  if (/^[\s,]*$/.test(text.slice(item.end, next.start))) {
    return splice(text, { start: item.start, end: next.start }, "");
  }
  return cut(splice(text, commaAfter(item), " "), item);
}

/** Removes a span and the spaces that it leaves. The whole line goes if at most a comment would remain on it. */
function cut(text: string, { start, end }: Span): string {
  const from = lineStart(text, start);
  const to = lineEnd(text, end);
  const before = text.slice(from, start);
  const after = text.slice(end, to);
  if (before.trim() === "" && isBlank(after)) return splice(text, { start: from - 1, end: to }, "");
  if (after === "") return splice(text, { start: from, end: to }, before.trimEnd());
  return splice(text, { start: from, end: to }, before + (/(^|\s)$/.test(before) ? after.trimStart() : after));
}

function isDependencyList({ name }: IpkgField): boolean {
  return name === "depends" || name === "pkgs";
}

function isNamed(value: IpkgValue, name: PackageName): boolean {
  return sameName(value.text as PackageName, name);
}

/** Returns the span of a dependency's name together with its bounds. */
function spanOf(value: IpkgValue): Span {
  const version = value.bounds?.at(-1)?.version;
  return { start: value.span.start, end: version ? version.span.start + version.text.length : value.span.end };
}

function isBlank(restOfLine: string): boolean {
  return /^\s*(--.*)?$/.test(restOfLine);
}
