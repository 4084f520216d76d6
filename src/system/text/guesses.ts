/**
 * Warns about each file whose encoding had to be guessed. Files are decoded deep inside code that has no reporter, so
 * an operation sets its reporter once, around all the work that it starts.
 */
import { AsyncLocalStorage } from "node:async_hooks";
import type { Report } from "../../core/events";

const current = new AsyncLocalStorage<Report>();
/** A file is often read more than once, but each reporter is warned about it only once. */
const reportedFiles = new WeakMap<Report, Set<string>>();

/** Sends the warnings of `work`, which may be asynchronous, to `report`. If calls are nested, the innermost wins. */
export function withEncodingWarnings<T>(report: Report, work: () => T): T {
  return current.run(report, work);
}

export function noteGuessedEncoding(file: string, encoding: "utf-16le" | "utf-16be" | "windows-1252"): void {
  const report = current.getStore();
  if (report === undefined) return;
  const files = reportedFiles.get(report) ?? new Set();
  if (files.has(file)) return;
  files.add(file);
  reportedFiles.set(report, files);
  const guess = encoding === "windows-1252" ? "Windows-1252" : "UTF-16";
  report({
    type: "warning",
    message: `the file is not UTF-8 and does not say what it is, so elba guesses that its encoding is ${guess}`,
    place: { file },
    hints: ["save the file as UTF-8; if the guess is wrong, its letters outside ASCII are garbled"],
  });
}
