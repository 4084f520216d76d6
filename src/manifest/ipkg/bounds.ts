/** Writes a constraint as the bounds of an `.ipkg`, which are one interval of versions that have only numbers. */
import { allows, type Constraint, type Cut, intervals, isFloor } from "../../core/constraint";
import { isPrerelease, makeVersion, type Version } from "../../core/version";

/**
 * Returns the narrowest bounds around the constraint. There are none if it allows everything, or if they would exclude
 * the version `inUse`, as they may for a patched package or a pre-release.
 */
export function formatBounds(constraint: Constraint | undefined, inUse: Version | undefined): string | undefined {
  if (constraint === undefined) return undefined;
  if (inUse !== undefined && !allows(constraint, makeVersion(inUse.numbers))) return undefined;
  const parts = intervals(constraint);
  const low = parts[0]?.low;
  const high = parts.at(-1)?.high;
  const length = inUse?.text.match(/^\d+(\.\d+)*/)?.[0].split(".").length ?? 3;
  const isAboveRelease = ({ side, version }: Cut): boolean => side === "above" && !isPrerelease(version);
  const bounds = [
    ...(low === undefined || isFloor(low) ? [] : [`${isAboveRelease(low) ? ">" : ">="} ${spell(low, length)}`]),
    ...(high === undefined ? [] : [`${isAboveRelease(high) ? "<=" : "<"} ${spell(high, length)}`]),
  ];
  return bounds.join(" && ") || undefined;
}

/** To the compiler, 2.3 is less than 2.3.0, so a bound gets as many numbers as the version that it is compared with. */
function spell({ version: { numbers } }: Cut, length: number): string {
  const needed = Math.max(length, numbers.findLastIndex((number) => number !== 0) + 1);
  return Array.from({ length: needed }, (_, position) => numbers[position] ?? 0).join(".");
}

/** Returns the text of a generated `.ipkg` as earlier versions of elba write it, with no bounds. */
export function withoutBounds(text: string): string {
  return text
    .replace(/^langversion .*\n/m, "")
    .replace(/^depends = .*(\n +.*)*/m, (field) => field.replace(/( &&)? [<>]=? [\d.]+/g, ""));
}
