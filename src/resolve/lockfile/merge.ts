/**
 * Mends a lockfile in which git has left conflict markers. Each side is read as a whole lockfile, and the two are
 * joined. The result need not be consistent: the resolver takes it as preferences, solves again, and writes it anew.
 */
import { nameKey, type PackageName } from "../../core/names";
import { compareVersions } from "../../core/version";
import { type LockedExternals, type LockedPackage, type Lockfile, makeLockfile, type Row } from "./lockfile";

type Part = "common" | "ours" | "base" | "theirs";

/** For each marker, these are the parts that it may end, and the part that it starts. */
const markers: Readonly<Record<string, { readonly after: readonly Part[]; readonly starts: Part }>> = {
  "<": { after: ["common"], starts: "ours" },
  "|": { after: ["ours"], starts: "base" },
  "=": { after: ["ours", "base"], starts: "theirs" },
  ">": { after: ["theirs"], starts: "common" },
};

/**
 * Returns the text of each side, or undefined if the markers do not pair up. The other lines are left blank, so that
 * an error has the line number of the file.
 */
export function splitConflict(text: string): [ours: string, theirs: string] | undefined {
  const ours: string[] = [];
  const theirs: string[] = [];
  let part: Part = "common";
  for (const line of text.split("\n")) {
    const marker = markers[/^([<|=>])\1{6,}(?:\s|$)/.exec(line)?.[1] ?? ""];
    if (marker !== undefined && !marker.after.includes(part)) return undefined;
    part = marker?.starts ?? part;
    const kept = marker === undefined ? line : "";
    ours.push(part === "common" || part === "ours" ? kept : "");
    theirs.push(part === "common" || part === "theirs" ? kept : "");
  }
  return part === "common" ? [ours.join("\n"), theirs.join("\n")] : undefined;
}

/** Keeps the pins of both sides. Where they disagree the higher version wins, or else ours. */
export function mergeLockfiles(ours: Lockfile, theirs: Lockfile): Lockfile {
  const entries = [...ours.packages.values(), ...theirs.packages.values()];
  // Only packages of one collection are known to build together, and the names of collections sort by date.
  const newest = entries
    .flatMap(({ collection }) => collection ?? [])
    .sort()
    .at(-1);
  const packages = new Map<string, LockedPackage>();
  for (const entry of entries.filter(({ collection = newest }) => collection === newest)) {
    const other = packages.get(nameKey(entry.name));
    packages.set(nameKey(entry.name), other === undefined ? entry : mergeEntries(other, entry));
  }
  return {
    ...makeLockfile([...packages.values()], union(ours.installed, theirs.installed)),
    legacy: ours.legacy && theirs.legacy,
    supplies: mergeExternals(ours.supplies ?? {}, theirs.supplies ?? {}),
    conflicted: true,
  };
}

function mergeEntries(ours: LockedPackage, theirs: LockedPackage): LockedPackage {
  const winner = compareVersions(theirs.version, ours.version) > 0 ? theirs : ours;
  // The pins of the root's tests are carried over by these lists, so the lists have to cover both sides.
  const joined = (key: "devDependencies" | "suiteDependencies") =>
    (ours[key] ?? theirs[key]) && union(ours[key], theirs[key]);
  return { ...winner, devDependencies: joined("devDependencies"), suiteDependencies: joined("suiteDependencies") };
}

function union(left: readonly PackageName[] = [], right: readonly PackageName[] = []): PackageName[] {
  return [...new Set([...left, ...right])];
}

/** Assets are pinned one by one. npm and pip resolve all their packages together, so one side is taken whole. */
function mergeExternals(ours: LockedExternals, theirs: LockedExternals): LockedExternals {
  const assetKey = (row: Row): string => JSON.stringify([row.package, String(row.id).split("@")[0]]);
  const assets = new Map([...(theirs.assets ?? []), ...(ours.assets ?? [])].map((row) => [assetKey(row), row]));
  const larger = (table: "npm" | "pypi"): LockedExternals =>
    (theirs[table]?.length ?? 0) > (ours[table]?.length ?? 0) ? theirs : ours;
  const { npm, npm_requirements } = larger("npm");
  const { pypi, pypi_requirements } = larger("pypi");
  return { assets: assets.size > 0 ? [...assets.values()] : undefined, npm, npm_requirements, pypi, pypi_requirements };
}
