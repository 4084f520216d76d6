/** Formats settings as text or JSON, for `elba print-config` and `elba config get`. */
import type { Origin, PlainValue } from "../config/model";
import type { SettingsReport } from "../ops/config/print-config";
import { formatPlace } from "./reporters/diagnostic";

const widestAligned = 72;

export function formatValue(value: PlainValue): string {
  if (typeof value !== "object") return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(formatValue).join(", ")}]`;
  const pairs = Object.entries(value).map(([key, item]) => `${key} = ${formatValue(item)}`);
  return `{ ${pairs.join(", ")} }`;
}

function formatOrigin(origin: Origin, cwd: string): string {
  if (origin.kind === "file") return formatPlace(cwd, { file: origin.place.file, line: origin.place.line });
  return origin.kind === "environment" ? `environment: ${origin.variable}` : "default";
}

export function settingsText({ settings }: SettingsReport, cwd: string): string {
  const rows = settings.map(({ key, value, origin }) => ({ text: `${key} = ${formatValue(value)}`, origin }));
  const width = Math.max(...rows.map(({ text }) => text.length).filter((length) => length <= widestAligned));
  return rows.map(({ text, origin }) => `${text.padEnd(width)}  # ${formatOrigin(origin, cwd)}`).join("\n");
}

export function settingsJson({ files, settings }: SettingsReport): unknown {
  const plain = (origin: Origin) =>
    origin.kind === "file" ? { kind: "file", file: origin.place.file, line: origin.place.line } : origin;
  return { files, settings: settings.map(({ key, value, origin }) => ({ key, value, origin: plain(origin) })) };
}
