import { isPast, sameConstraint, type Constraint, type Cut } from "../core/constraint";
import { compareVersions, isPrerelease, type Version } from "../core/version";
import type { Candidate, Requirement } from "./types";
import { absent, nothing, overlaps, span, type VersionSet } from "./version-set";

/** One version of a package. */
export interface Release {
  readonly version: Version;
  readonly rank: number;
  readonly bit: VersionSet;
  /** Whether the provider has been asked for the two fields below. */
  isRead: boolean;
  dependencies: readonly Dependency[];
  unusable: string | undefined;
}

export interface Dependency {
  readonly requirement: Requirement;
  /** The required package and its versions that match. Unset until that package has been listed. */
  target: Versions | undefined;
}

export function unlinked(requirements: readonly Requirement[]): Dependency[] {
  // Once optimised, `map` returns another kind of array, and V8 then recompiles every loop over these.
  return Array.from(requirements, (requirement) => ({ requirement, target: undefined }));
}

/** Some versions of a package. */
export interface Versions {
  readonly listing: Listing;
  readonly set: VersionSet;
}

/** The versions of one package, ranked once from oldest to newest. */
export class Listing {
  readonly known: boolean;
  readonly releases: Release[] = [];
  readonly allVersions: VersionSet;
  /** Every version, and absence. */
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

  /** The members of a set, oldest first. */
  within(set: VersionSet): Release[] {
    return this.releases.filter((release) => overlaps(set, release.bit));
  }

  /** A release's bit exceeds a set, as a number, just when it is newer than all the set's members. */
  newest(set: VersionSet): Release | undefined {
    return this.releases[partitionPoint(this.releases, (release) => release.bit > set) - 1];
  }

  /** The versions, of those that have been read, that have this very requirement. */
  sharing({ name, constraint }: Requirement): VersionSet {
    return this.where((release) =>
      release.dependencies.some(
        ({ requirement }) => requirement.name === name && sameConstraint(requirement.constraint, constraint),
      ),
    );
  }

  /** The versions, of those that have been read, that are unusable for this reason. */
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

/** Spellings of one version are told apart by their text, so that the provider's order never matters. */
function byAge({ version: left }: Candidate, { version: right }: Candidate): number {
  return compareVersions(left, right) || Number(left.text > right.text) - Number(left.text < right.text);
}

/** The index of the first item that passes, or the length if none does. All items after one that passes must pass. */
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
