/** A listing holds the versions of one package in order, and converts between constraints and version sets. */
import { type Constraint, type Cut, isPast, sameConstraint } from "../core/constraint";
import { compareVersions, isPrerelease, type Version } from "../core/version";
import type { Candidate, Requirement } from "./types";
import { absent, nothing, overlaps, span, type VersionSet } from "./version-set";

/** A release is one version of a package. */
export interface Release {
  readonly version: Version;
  /** The rank is the version's index in its listing, where 0 is the oldest. */
  readonly rank: number;
  readonly bit: VersionSet;
  /** This is true once the provider has been asked for `dependencies` and `unusable`. */
  isRead: boolean;
  dependencies: readonly Dependency[];
  unusable: string | undefined;
}

export interface Dependency {
  readonly requirement: Requirement;
  /** The target holds the versions that match. It is undefined until the required package has been listed. */
  target: Versions | undefined;
}

/** Makes dependencies whose targets `ProviderCache.link` has yet to set. */
export function unlinked(requirements: readonly Requirement[]): Dependency[] {
  // Once optimised, `map` returns another kind of array, and V8 then recompiles every loop over dependencies.
  return Array.from(requirements, (requirement) => ({ requirement, target: undefined }));
}

/** This pairs a version set with the package that it is about. */
export interface Versions {
  readonly listing: Listing;
  readonly set: VersionSet;
}

export class Listing {
  /** This is false if the provider has no such package. */
  readonly known: boolean;
  readonly releases: Release[] = [];
  readonly allVersions: VersionSet;
  /** This term is always true: it allows every version, and also leaving the package out. */
  readonly anything: VersionSet;
  readonly yanked: VersionSet = nothing;
  readonly prereleases: VersionSet = nothing;

  constructor(
    readonly name: string,
    candidates: readonly Candidate[] | undefined,
  ) {
    this.known = candidates !== undefined;
    for (const { version, yanked } of candidates?.toSorted(byAge) ?? []) {
      const rank = this.releases.length;
      const bit = span(rank, rank + 1);
      this.releases.push({ version, rank, bit, isRead: false, dependencies: [], unusable: undefined });
      if (yanked === true) this.yanked |= bit;
      if (isPrerelease(version)) this.prereleases |= bit;
    }
    this.allVersions = span(0, this.releases.length);
    this.anything = this.allVersions | absent;
  }

  matching(constraint: Constraint): VersionSet {
    let set = nothing;
    for (const cut of constraint.cuts) {
      set ^= span(this.firstRankPast(cut), this.releases.length);
    }
    return set;
  }

  /** Returns the releases in a set, oldest first. */
  within(set: VersionSet): Release[] {
    return this.releases.filter((release) => overlaps(set, release.bit));
  }

  /** Returns the newest release in a set. As a number, a release's bit exceeds the set exactly if it is newer still. */
  newest(set: VersionSet): Release | undefined {
    return this.releases[partitionPoint(this.releases, (release) => release.bit > set) - 1];
  }

  /** Returns the versions that have exactly this requirement, among those that have been read. */
  sharing({ name, constraint }: Requirement): VersionSet {
    return this.where((release) =>
      release.dependencies.some(
        ({ requirement }) => requirement.name === name && sameConstraint(requirement.constraint, constraint),
      ),
    );
  }

  /** Returns the versions that are unusable for this reason, among those that have been read. */
  unusableFor(reason: string): VersionSet {
    return this.where(({ unusable }) => unusable === reason);
  }

  private where(test: (release: Release) => boolean): VersionSet {
    return this.releases.reduce((set, release) => (test(release) ? set | release.bit : set), nothing);
  }

  private firstRankPast(cut: Cut): number {
    return partitionPoint(this.releases, (release) => isPast(cut, release.version));
  }
}

/** Orders oldest first. Equal versions are ordered by their text, so that the provider's order never matters. */
function byAge({ version: left }: Candidate, { version: right }: Candidate): number {
  return compareVersions(left, right) || Number(left.text > right.text) - Number(left.text < right.text);
}

/**
 * Finds by binary search the index of the first item that passes, or the length if none does. Every item after one that
 * passes must pass too.
 */
export function partitionPoint<T>(items: readonly T[], passes: (item: T) => boolean): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(items[middle] as T)) high = middle;
    else low = middle + 1;
  }
  return low;
}
