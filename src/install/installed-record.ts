/**
 * Reads and formats `installed.json`, the record of installed programs. The record is the user's data, so a damaged one
 * is reported as an error and never replaced.
 */
import { readFileSync } from "node:fs";
import { ElbaError } from "../core/errors";
import type { PackageName } from "../core/names";
import { unlessMissing } from "../system/fs/files";

export interface InstalledProgram {
  /** The name of the command. */
  readonly name: string;
  readonly package: PackageName;
  readonly version: string;
  /** The resolution that the package came from, without any credentials. */
  readonly source: string;
  /** The name of the directory in the store that holds the program's files. */
  readonly folder: string;
}

const format = 1;

export function formatRecord(programs: readonly InstalledProgram[]): string {
  return `${JSON.stringify({ format, programs }, undefined, 2)}\n`;
}

/** Returns the recorded programs. If the record is damaged, the error suggests deleting the directory `home`. */
export function readRecord(file: string, home: string): InstalledProgram[] {
  const text = unlessMissing(() => readFileSync(file, "utf8"));
  if (text === undefined) return [];
  const stored = parseObject(text);
  if (typeof stored.format === "number" && stored.format > format) {
    throw new ElbaError(`the record of installed programs has format ${stored.format}, and this elba reads ${format}`, {
      place: { file },
      hints: ["use the newer elba that wrote it"],
    });
  }
  const { programs } = stored;
  if (stored.format === format && Array.isArray(programs) && programs.every(isProgram)) return programs;
  throw new ElbaError("the record of installed programs is damaged", {
    place: { file },
    hints: [`repair it, or delete \`${home}\` and install the programs again`],
  });
}

function parseObject(text: string): Record<string, unknown> {
  try {
    return { ...(JSON.parse(text.replace(/^\uFEFF/, "")) as object) };
  } catch {
    return {};
  }
}

function isProgram(value: unknown): value is InstalledProgram {
  const fields: Record<string, unknown> = { ...(value as object) };
  const isFileName = (name: unknown): boolean => typeof name === "string" && /^(?!\.\.?$)[^\\/]+$/.test(name);
  const texts = [fields.package, fields.version, fields.source];
  return isFileName(fields.name) && isFileName(fields.folder) && texts.every((text) => typeof text === "string");
}
