/** Parses and formats sizes, ages and counts. */
import { UsageError } from "../core/errors";
import type { ValueType } from "./parameters";

function quantity(placeholder: string, units: ReadonlyMap<string, number>, hint: string): ValueType<number> {
  const parse = (word: string): number => {
    const [, number = "", unit = "?"] = /^(\d+(?:\.\d+)?) ?([a-z]*)$/.exec(word.toLowerCase()) ?? [];
    const factor = word === "0" ? 0 : units.get(unit);
    if (factor !== undefined) return Number(number) * factor;
    throw new UsageError(`\`${word}\` is not a number with a unit`, { hints: [hint] });
  };
  return { placeholder, parse };
}

/** Parses an age such as `30d` into seconds. */
export const age = quantity(
  "AGE",
  new Map(Object.entries({ s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 })),
  "write it like `30d`, with `s`, `m`, `h`, `d` or `w`",
);

function sizeUnits(): Map<string, number> {
  const units = new Map([["b", 1]]);
  for (const [position, prefix] of ["k", "m", "g", "t"].entries()) {
    const power = position + 1;
    units.set(prefix, 1024 ** power);
    units.set(`${prefix}ib`, 1024 ** power);
    units.set(`${prefix}b`, 1000 ** power);
  }
  return units;
}

/** Parses a size such as `2GiB` into bytes. */
export const size = quantity("SIZE", sizeUnits(), "write it like `500MiB` or `2GB`");

export function formatBytes(bytes: number): string {
  const units = ["B", "KiB", "MiB", "GiB", "TiB"];
  const power = units.findLastIndex((_, candidate) => bytes >= 1024 ** candidate);
  return power <= 0 ? `${bytes} B` : `${(bytes / 1024 ** power).toFixed(1)} ${units[power] ?? ""}`;
}

export function counted(count: number, one: string, several = `${one}s`): string {
  return `${count} ${count === 1 ? one : several}`;
}
