/** From a graph to its lockfile, and what differs between two lockfiles. */
import { compareText, type NameKey, nameKey, type PackageName, sameName } from "../../core/names";
import { compareVersions, formatVersion } from "../../core/version";
import { identityOf } from "../../indices/identity";
import type { GraphPackage, LockedGraph, Needs } from "../graph";
import { refsOf } from "../pinning";
import {
  checksumOf,
  formatExternals,
  formatLockedPackage,
  formatLockedSource,
  type LockedPackage,
  type Lockfile,
  makeLockfile,
} from "./lockfile";

/**
 * The pins for the tests that the graph leaves out are carried over from `previous`. A recorded ref that nothing asks
 * for any more is spare: it is dropped when the file is saved, but it is no reason for `--locked` to fail.
 */
export function lockGraph(
  graph: LockedGraph,
  previous: Lockfile | undefined,
  { dropsSpareRefs = false } = {},
): Lockfile {
  const { root, dev, suites } = graph;
  const before = previous?.packages.get(nameKey(root.name));
  const isOther = (name: PackageName): boolean => !sameName(name, root.name);
  const devDependencies = (dev ? namesOf(dev) : lockedDevNames(graph, previous)).filter(isOther);
  const suiteDependencies = (suites?.flatMap(namesOf) ?? before?.suiteDependencies ?? []).filter(isOther);

  const entries = new Map(
    graph.packages.map((linked) => [nameKey(linked.name), lockPackage(linked, previous, dropsSpareRefs)]),
  );
  entries.set(nameKey(root.name), {
    ...lockPackage(root, previous, dropsSpareRefs),
    devDependencies,
    suiteDependencies,
  });
  carryOver(entries, [...devDependencies, ...suiteDependencies], previous);

  const installed = [...graph.packages, ...(suites ?? []), ...(dev ? [dev] : [])]
    .flatMap(({ bundled }) => bundled)
    .flatMap(({ name, unmanaged: foreign }) => (foreign ? [name] : []));
  const leftOut = dev === undefined || suites === undefined ? (previous?.installed ?? []) : [];
  const carried = leftOut.filter((name) => !entries.has(nameKey(name)));
  const supplies = graph.supplies ?? previous?.supplies;
  return { ...makeLockfile([...entries.values()], [...new Set([...installed, ...carried])]), supplies };
}

function namesOf({ dependencies }: Needs): PackageName[] {
  return dependencies.map(({ target }) => target.name);
}

/** elba 0.3.3 did not tell them from the other dependencies. */
function lockedDevNames({ root }: LockedGraph, previous: Lockfile | undefined): readonly PackageName[] {
  if (previous?.legacy !== true) return previous?.packages.get(nameKey(root.name))?.devDependencies ?? [];
  const declared = root.source.kind === "direct" ? root.source.package.devDependencies : [];
  return declared.flatMap(({ name }) => previous.packages.get(nameKey(name))?.name ?? []);
}

function lockPackage(linked: GraphPackage, previous: Lockfile | undefined, dropsSpareRefs: boolean): LockedPackage {
  const { name, version, source } = linked;
  const dependencies = namesOf(linked);
  if (source.kind === "index") return { name, version, source: source.pin, dependencies };
  const [origin] = source.wishes;
  const collection = origin?.collection;
  // Refs that only tests ask for must survive a run without them, but where the root rules they have no say.
  const asked = refsOf(source.wishes);
  const recorded = source.kept ? previous?.packages.get(nameKey(name))?.refs : undefined;
  const isComplete = dropsSpareRefs && origin?.overridden === true;
  const refs = recorded !== undefined && !isComplete && asked.every((ref) => recorded.includes(ref)) ? recorded : asked;
  return { name, version, source: source.pinned, refs, collection, ipkg: collection && origin.ipkg, dependencies };
}

/** An index package is dropped if what it depends on has moved, since nothing here says that it accepts the change. */
function carryOver(entries: Map<NameKey, LockedPackage>, names: readonly PackageName[], previous?: Lockfile): void {
  const hasMoved = (name: PackageName): boolean => {
    const before = previous?.packages.get(nameKey(name));
    const now = entries.get(nameKey(name));
    return before !== undefined && now !== undefined && compareVersions(before.version, now.version) !== 0;
  };
  const wanted = new Set(names.map(nameKey));
  for (const key of wanted) {
    const entry = entries.has(key) ? undefined : previous?.packages.get(key);
    if (entry === undefined) continue;
    if (entry.source.kind !== "index" || !entry.dependencies.some(hasMoved)) entries.set(key, entry);
    for (const name of entry.dependencies) wanted.add(nameKey(name));
  }
}

export interface Change {
  readonly name: PackageName;
  /** Absent for a package that is new. */
  readonly before?: LockedPackage;
  /** Absent for a package that is gone. */
  readonly after?: LockedPackage;
}

/** The packages, other than the root, that came, went, or have another version or source. */
export function movedPackages(before: Lockfile | undefined, after: Lockfile, root: PackageName): Change[] {
  const keys = new Set([...(before?.packages.keys() ?? []), ...after.packages.keys()]);
  keys.delete(nameKey(root));
  return [...keys].sort(compareText).flatMap((key) => {
    const [old, now] = [before?.packages.get(key), after.packages.get(key)];
    const name = (now ?? old)?.name;
    return name === undefined || (old && now && isSamePin(old, now)) ? [] : [{ name, before: old, after: now }];
  });
}

/** An old lockfile has absolute paths, and versions that it made up for `.ipkg` packages. Neither pins anything. */
function isSamePin(left: LockedPackage, right: LockedPackage): boolean {
  const sameVersion = compareVersions(left.version, right.version) === 0;
  if (left.source.kind === "index" || right.source.kind === "index") {
    const label = ({ source }: LockedPackage): string | undefined =>
      source.kind === "index" ? source.index : undefined;
    const [one, other] = [checksumOf(left.source), checksumOf(right.source)];
    return sameVersion && label(left) === label(right) && (one === undefined || one === (other ?? one));
  }
  if (left.source.kind === "dir" && right.source.kind === "dir") return sameVersion;
  return identityOf(left.source) === identityOf(right.source);
}

/** Why the file would have to be written, in a line for each package. Nothing, if it can stay as it is. */
export function differences(
  before: Lockfile | undefined,
  after: Lockfile,
  root: PackageName,
  directory: string,
): string[] {
  if (before === undefined) return ["there is no lockfile yet"];
  const moved = movedPackages(before, after, root);
  const lines = moved.map((change) => describeChange(change, directory));
  const movedKeys = new Set(moved.map(({ name }) => nameKey(name)));
  for (const [key, entry] of after.packages) {
    const old = before.packages.get(key);
    if (movedKeys.has(key)) continue;
    const same = before.legacy
      ? old !== undefined && checksumOf(old.source) === checksumOf(entry.source)
      : old !== undefined && formatLockedPackage(old, directory) === formatLockedPackage(entry, directory);
    if (!same) lines.push(`the entry of \`${entry.name}\` no longer matches its manifest`);
  }
  const list = ({ installed }: Lockfile): string => installed.toSorted(compareText).join();
  if (list(before) !== list(after)) lines.push("other libraries are taken from the compiler's installation");
  if (formatExternals(before.supplies).join() !== formatExternals(after.supplies).join()) {
    lines.push("the assets, or the packages for npm or pip, are not those that are locked");
  }
  return lines;
}

function describeChange({ name, before, after }: Change, directory: string): string {
  const describe = (entry: LockedPackage): string =>
    `${formatVersion(entry.version)} (${formatLockedSource(entry.source, directory)})`;
  if (after === undefined) return `\`${name}\` is no longer needed`;
  if (before === undefined) return `\`${name}\` ${describe(after)} is not locked`;
  return `\`${name}\` would move from ${describe(before)} to ${describe(after)}`;
}
