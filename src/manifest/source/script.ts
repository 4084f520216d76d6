/**
 * Reads what a script has beyond ordinary Idris: a `#!` line, and comments that name its dependencies.
 *
 *     #!/usr/bin/env elba
 *     -- depends: contrib, json >= 0.1
 */
import type { Place } from "../../core/errors";
import type { Language } from "../../core/language";
import { codeOf } from "./literate";

/** One dependency as the user wrote it. */
export interface Requirement {
  readonly text: string;
  /** The directory at which a relative path in it starts. */
  readonly base: string;
  /** A requirement from the command line has no place. */
  readonly place?: Place;
}

const dependsComment = /^\s*--\s*(?:depends|dependencies)\s*[:=]/;
/** A list can go on in the next comment, with the comma in front, as people write it in an `.ipkg`. */
const leadingComma = /^\s*--\s*,/;
const commentStart = /^\s*--/;
const headerLine = /^\s*(?:$|--|\|\|\||module\s|import\s)/;

/** Turns a `#!` line, which Idris 2 cannot parse, into a comment. Every other character keeps its place. */
export function withoutShebang(text: string): string {
  return text.replace(/^#!/, "--");
}

/** Returns the requirements in the `depends` comments that come before the first declaration. */
export function readRequirements(text: string, file: string, base: string, language: Language): Requirement[] {
  const original = text.split(/\r?\n/);
  const requirements: Requirement[] = [];
  let depth = 0;
  /** The part of a list that the line before holds. */
  let earlier: string | undefined;
  for (const [index, line] of codeOf(withoutShebang(text), file, language).split(/\r?\n/).entries()) {
    if (depth > 0 || line.trimStart().startsWith("{-")) {
      depth += line.split("{-").length - line.split("-}").length;
      continue;
    }
    if (!headerLine.test(line)) break;
    const start = findListStart(line, earlier);
    earlier = undefined;
    if (start === undefined) continue;
    // A literate line has lost its marker.
    const shift = (original[index]?.length ?? 0) - line.length;
    const list = line.slice(start).replace(/\s--\s.*/, "");
    earlier = list.trim();
    for (const { 0: item, index: offset } of list.matchAll(/[^,\s][^,]*/g)) {
      const written = item.trimEnd();
      const column = shift + start + offset + 1;
      const place = { file, line: index + 1, column, length: written.length, text: original[index] };
      requirements.push({ text: written, base, place });
    }
  }
  return requirements;
}

/** Returns the column at which a line starts to list dependencies, if it does. */
function findListStart(line: string, earlier: string | undefined): number | undefined {
  const opening = dependsComment.exec(line);
  if (opening !== null || earlier === undefined) return opening?.[0].length;
  const isUnfinished = earlier === "" || earlier.endsWith(",");
  return (isUnfinished ? commentStart : leadingComma).exec(line)?.[0].length;
}
