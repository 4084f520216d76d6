/** Makes the lockfile of a graph, and compares two lockfiles. */
import { compareText, type NameKey, nameKey, type PackageName, sameName } from "../../core/names";
import { compareVersions, formatVersion } from "../../core/version";
import { identityOf } from "../../indices/identity";
import type { DirectDependencies, GraphPackage, LockedGraph } from "../graph";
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
 * Returns the lockfile of a graph. If the graph leaves the tests out, their pins are carried over from `previous`.
 *
 * A recorded ref that nothing asks for any more is spare. It is dropped when the file is saved, but it is no reason to
 * save it.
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

  const dependents: DirectDependencies[] = [...graph.packages, ...(suites ?? [])];
  if (dev !== undefined) dependents.push(dev);
  const installed = dependents
    .flatMap(({ bundled }) => bundled)
    .filter(({ unmanaged }) => unmanaged)
    .map(({ name }) => name);
  const leftOut = dev === undefined || suites === undefined ? (previous?.installed ?? []) : [];
  const carried = leftOut.filter((name) => !entries.has(nameKey(name)));
  const lockfile = makeLockfile([...entries.values()], [...new Set([...installed, ...carried])]);
  return { ...lockfile, supplies: graph.supplies ?? previous?.supplies };
}

function namesOf({ dependencies }: DirectDependencies): PackageName[] {
  return dependencies.map(({ target }) => target.name);
}

/** Returns the locked dev-dependencies. elba 0.3.3 did not list them separately, so for its files the manifest does. */
function lockedDevNames({ root }: LockedGraph, previous: Lockfile | undefined): readonly PackageName[] {
  if (previous?.legacy !== true) return previous?.packages.get(nameKey(root.name))?.devDependencies ?? [];
  const declared = root.source.kind === "direct" ? root.source.package.devDependencies : [];
  return declared.map(({ name }) => previous.packages.get(nameKey(name))?.name).filter((name) => name !== undefined);
}

function lockPackage(linked: GraphPackage, previous: Lockfile | undefined, dropsSpareRefs: boolean): LockedPackage {
  const { name, version, source } = linked;
  const dependencies = namesOf(linked);
  if (source.kind === "index") return { name, version, source: source.pin, dependencies };
  const [origin] = source.requestedBy;
  const { collection, custom, global } = origin ?? {};
  const ipkg = collection !== undefined || global === true ? origin?.ipkg : undefined;
  // Refs that only tests ask for must survive a run without them, unless the root overrides the source anyway.
  const asked = refsOf(source.requestedBy);
  const recorded = source.kept ? previous?.packages.get(nameKey(name))?.refs : undefined;
  const isComplete = dropsSpareRefs && origin?.overridden === true;
  const refs = recorded !== undefined && !isComplete && asked.every((ref) => recorded.includes(ref)) ? recorded : asked;
  return { name, version, source: source.pinned, refs, collection, custom, global, ipkg, dependencies };
}

/**
 * Copies the entries of `names` and their dependencies from the old lockfile. An index package is dropped if one of its
 * dependencies has moved, since the lockfile cannot show that it accepts the new version.
 */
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
  /** `before` is undefined for a package that is new. */
  readonly before?: LockedPackage;
  /** `after` is undefined for a package that is gone. */
  readonly after?: LockedPackage;
}

/** Returns the packages, other than the root, that were added, were removed, or changed their version or source. */
export function movedPackages(before: Lockfile | undefined, after: Lockfile, root: PackageName): Change[] {
  const keys = new Set([...(before?.packages.keys() ?? []), ...after.packages.keys()]);
  keys.delete(nameKey(root));
  return [...keys].sort(compareText).flatMap((key) => {
    const [old, now] = [before?.packages.get(key), after.packages.get(key)];
    const name = (now ?? old)?.name;
    return name === undefined || (old && now && isSamePin(old, now)) ? [] : [{ name, before: old, after: now }];
  });
}

/**
 * Compares two pins. It ignores the absolute paths of an old lockfile, and the versions it made up for `.ipkg` files.
 */
function isSamePin(left: LockedPackage, right: LockedPackage): boolean {
  const sameVersion = compareVersions(left.version, right.version) === 0;
  if (left.source.kind === "index" || right.source.kind === "index") {
    const label = ({ source }: LockedPackage): string | undefined =>
      source.kind === "index" ? source.index : undefined;
    const leftChecksum = checksumOf(left.source);
    const rightChecksum = checksumOf(right.source);
    const checksumsAgree = leftChecksum === undefined || rightChecksum === undefined || leftChecksum === rightChecksum;
    return sameVersion && label(left) === label(right) && checksumsAgree;
  }
  if (left.source.kind === "dir" && right.source.kind === "dir") return sameVersion;
  return identityOf(left.source) === identityOf(right.source);
}

/** Lists the reasons why the file would have to be written, one for each package. The list is empty if it can stay. */
export function differences(
  before: Lockfile | undefined,
  after: Lockfile,
  root: PackageName,
  directory: string,
): string[] {
  if (before === undefined) return ["there is no lockfile yet"];
  const moved = movedPackages(before, after, root);
  const lines = moved.map((change) => describeChange(change, directory));
  if (before.conflicted === true) lines.unshift("it has an unresolved merge conflict");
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
  if (!hasSameExternals(before, after)) {
    lines.push("the assets, or the packages for npm or pip, are not those that are locked");
  }
  return lines;
}

export function hasSameExternals(before: Lockfile | undefined, after: Lockfile): boolean {
  return formatExternals(before?.supplies).join() === formatExternals(after.supplies).join();
}

function describeChange({ name, before, after }: Change, directory: string): string {
  const describe = (entry: LockedPackage): string =>
    `${formatVersion(entry.version)} (${formatLockedSource(entry.source, directory)})`;
  if (after === undefined) return `\`${name}\` is no longer needed`;
  if (before === undefined) return `\`${name}\` ${describe(after)} is not locked`;
  return `\`${name}\` would move from ${describe(before)} to ${describe(after)}`;
}
