/** Shows how the output of a golden test differs from what was expected, as a unified diff. */
import { structuredPatch } from "diff";

/** Of longer texts, only this many bytes from the first difference on are compared. */
const windowBytes = 64 * 1024;
/** Finding the shortest diff takes time in proportion to the square of this. */
const maxEditLength = 2000;
const context = 3;
const newline = 0x0a;

export function formatDifference(expected: Buffer, output: Buffer): string {
  const isLong = Math.max(expected.length, output.length) > windowBytes;
  const { offset, lines } = isLong ? sharedStart(expected, output) : { offset: 0, lines: 0 };
  const [before = "", after = ""] = [expected, output].map((bytes) => windowOf(bytes, offset));
  const hunks = structuredPatch("", "", before, after, "", "", { context, maxEditLength })?.hunks ?? [
    replacingAll(before, after),
  ];
  const body = hunks.flatMap((hunk) => [
    `@@ -${hunk.oldStart + lines},${hunk.oldLines} +${hunk.newStart + lines},${hunk.newLines} @@`,
    ...hunk.lines.map(makeVisible),
  ]);
  const notes: string[] = [];
  if (Math.max(expected.length, output.length) > offset + windowBytes) notes.push("the rest is not compared here");
  else if (hunks.length === 0 && !expected.equals(output)) notes.push("they differ in bytes that are not UTF-8");
  if (expected.includes("\r")) {
    notes.push("the runner drops carriage returns from the output, so an `expected` that has one never matches");
  }
  return ["--- expected", "+++ output", ...body, ...notes.map((note) => `note: ${note}`)].join("\n");
}

/** Returns where to start so that a few lines precede the first difference, and how many lines that skips. */
function sharedStart(left: Buffer, right: Buffer): { offset: number; lines: number } {
  const starts = [0];
  let lines = 0;
  for (let at = 0; at < left.length && left[at] === right[at]; at++) {
    if (left[at] !== newline) continue;
    starts.push(at + 1);
    if (starts.length <= context + 1) continue;
    starts.shift();
    lines += 1;
  }
  return { offset: starts[0] ?? 0, lines };
}

function windowOf(bytes: Buffer, offset: number): string {
  const window = bytes.subarray(offset, offset + windowBytes);
  const wholeLines = offset + window.length < bytes.length ? window.lastIndexOf(newline) + 1 : 0;
  return window.toString("utf8", 0, wholeLines || window.length);
}

function replacingAll(before: string, after: string) {
  const marked = (mark: string, text: string) => (text.match(/[^\n]*\n|[^\n]+/g) ?? []).map((line) => mark + line);
  const [removed, added] = [marked("-", before), marked("+", after)];
  const lines = [...removed, ...added].map((line) => line.replace(/\n$/, ""));
  return { oldStart: 1, oldLines: removed.length, newStart: 1, newLines: added.length, lines };
}

/** Spells out the characters that a terminal would hide, since they may be the whole difference. */
function makeVisible(line: string): string {
  const spelt = line.replace(/(?!\t)[\p{Cc}\p{Cf}]/gu, (character) =>
    character === "\r" ? "\\r" : `\\u{${(character.codePointAt(0) ?? 0).toString(16)}}`,
  );
  if (!/^[-+]/.test(spelt)) return spelt;
  const trimmed = spelt.trimEnd();
  return trimmed + spelt.slice(trimmed.length).replaceAll(" ", "·").replaceAll("\t", "\\t");
}
