/**
 * Chooses one pin for all the direct dependencies on a name. The lockfile's pin stays if it still meets them all.
 * Otherwise each dependency is pinned in turn, and the first pin that meets all the others wins.
 */
import { realpathSync } from "node:fs";
import { redactUrl } from "../core/git-url";
import { ipkgName, type NameKey, type PackageName, shortName, textKey } from "../core/names";
import type { FetchedKind, Pinned, PinnedSource, RequestedSource } from "../core/sources";
import { addressOf, identityOf } from "../indices/identity";
import { answersTo } from "../manifest/read";
import type { LockRecord } from "../sources/kind";
import { hashOfPin, pinRulesOf } from "../sources/pins";
import { sourceConflict } from "./conflicts";
import type { LockedPackage } from "./lockfile/lockfile";
import { type DirectDependency, LockOutdated, onBehalfOf } from "./model";
import type { ResolveState } from "./state";

/** A group holds the direct dependencies on one name, in the order in which they were met. */
export type DependencyGroup = readonly [DirectDependency, ...DirectDependency[]];

export class Pinning {
  private byWord: ReadonlyMap<NameKey, readonly LockedPackage[]> | undefined;

  constructor(private readonly state: ResolveState) {}

  /**
   * Returns a text that is equal for dependencies that one pin could meet. For a directory it is the real path of the
   * manifest, since many paths can lead to one package.
   */
  address(dependency: DirectDependency): Promise<string> {
    const { source, request, ipkg } = dependency;
    return this.onBehalfOf(dependency, () => {
      if (source.kind !== "dir") return addressOf(source);
      const found = this.state.context.store.local(source.path, { name: request.dependency.name, ipkg });
      return realpathSync.native(found.manifestPath);
    });
  }

  /** Returns the pin for a group. `kept` is true if it is the lockfile's pin. */
  async choose(group: DependencyGroup): Promise<{ pinned: PinnedSource; kept: boolean }> {
    const [first] = group;
    const address = await this.address(first);
    for (const dependency of group) {
      if ((await this.address(dependency)) !== address) throw sourceConflict(first, dependency, this.state.directory);
    }
    if (first.source.kind === "dir") return { pinned: first.source, kept: false };

    const locked = await this.reusablePin(group);
    if (locked !== undefined) return { pinned: locked, kept: true };
    const { name, place } = first.request.dependency;
    if (this.state.lockedOnly) throw new LockOutdated(`\`${name}\` is not locked to what is asked for`, { place });

    let rival = first;
    for (const dependency of group) {
      const { source, fixed } = dependency;
      const extendsPin = source.kind !== "dir" && pinRulesOf(source).extendsPin(source);
      const pinned = fixed ?? (await this.pin(dependency, extendsPin ? this.lockedPin(group) : undefined));
      const unmet = await this.firstUnmet(group, pinned, dependency);
      if (unmet === undefined) return { pinned, kept: false };
      if (dependency === first) rival = unmet;
    }
    throw sourceConflict(first, rival, this.state.directory);
  }

  /** Returns whether a pin at the dependency's address meets the dependency. This may ask the remote. */
  async meets(dependency: DirectDependency, pinned: PinnedSource): Promise<boolean> {
    const { source, fixed } = dependency;
    if (source.kind === "dir" || this.isKnownToMeet(dependency, pinned)) return true;
    if (fixed !== undefined) return false;
    return this.onBehalfOf(dependency, () => this.state.context.fetcher.meets(source, pinned, subjectOf(dependency)));
  }

  /** Returns whether the lockfile alone shows that its pin meets the dependency. */
  isLocked(dependency: DirectDependency): boolean {
    const pinned = this.lockedPin([dependency]);
    return pinned !== undefined && this.isKnownToMeet(dependency, pinned);
  }

  /** Returns the lockfile's pin if it still meets the whole group. */
  private async reusablePin(group: DependencyGroup): Promise<PinnedSource | undefined> {
    const previous = this.lockedPin(group);
    if (previous === undefined || this.wasTakenForOthers(group, previous)) return undefined;
    for (const dependency of group) {
      if (this.isKnownToMeet(dependency, previous)) continue;
      // A collection is consulted again only when its old pins are to be replaced.
      if (dependency.fixed !== undefined || dependency.collection !== undefined) return undefined;
      if (!pinRulesOf(previous).hasHistory) return undefined;
      if (identityOf(await this.pin(dependency, previous)) !== identityOf(previous)) return undefined;
    }
    return previous;
  }

  /**
   * Returns whether the pin was taken for none of the refs that are asked for now. It must then move, even if the new
   * branch contains its commit. A lockfile of elba 0.3.3 records no refs, so with one only the repository can tell.
   */
  private wasTakenForOthers(group: DependencyGroup, previous: Pinned<FetchedKind>): boolean {
    if (this.state.lockfile?.legacy === true) return false;
    const abbreviatesPin = ({ source }: DirectDependency): boolean =>
      source.kind === previous.kind && pinRulesOf(source).abbreviates(source, previous);
    return !group.some((dependency) => this.isKnownToMeet(dependency, previous) || abbreviatesPin(dependency));
  }

  /** Returns the lockfile's pin with the URL of a dependency, which has the credentials that the lockfile lacks. */
  private lockedPin(group: DependencyGroup): Pinned<FetchedKind> | undefined {
    const [first] = group;
    const locked = this.lockedEntry(first)?.source;
    if (locked === undefined || first.source.kind === "dir" || locked.kind !== first.source.kind) return undefined;
    const sources = group.map(({ source }) => source).filter((source) => source.kind !== "dir");
    const { url } = sources.find((source) => redactUrl(source.url) === locked.url) ?? first.source;
    // An entry of pack's has no options, so the lockfile's record of missing submodules stands.
    if (first.fromPack === true && locked.kind === "git") return { ...locked, url };
    return { ...pinRulesOf(locked).withOptions(locked, first.source), url };
  }

  /** Finds the dependency's entry. A package that is asked for as both `json` and `demo/json` has only one. */
  private lockedEntry({ request, source }: DirectDependency): LockedPackage | undefined {
    const { name } = request.dependency;
    if (this.state.isUnlocked(name)) return undefined;
    const exact = this.state.locked(name);
    if (exact !== undefined) return isEntryFor(exact, source) ? exact : undefined;
    this.byWord ??= groupByWord(this.state.lockfile?.packages.values() ?? []);
    const entries = wordsFor(name).flatMap((word) => this.byWord?.get(word) ?? []);
    return entries.find(
      (entry) => answersTo(entry.name, name) && !this.state.isUnlocked(entry.name) && isEntryFor(entry, source),
    );
  }

  private isKnownToMeet(dependency: DirectDependency, pinned: PinnedSource): boolean {
    const { source, fixed } = dependency;
    if (fixed !== undefined) return identityOf(fixed) === identityOf(pinned);
    if (source.kind === "dir" || pinned.kind !== source.kind) return false;
    return pinRulesOf(source).meets(source, pinned, this.lockRecord(dependency, pinned));
  }

  /** Returns what the lockfile records about a pin, or undefined if it holds another pin for the dependency. */
  private lockRecord(dependency: DirectDependency, pinned: PinnedSource): LockRecord | undefined {
    const entry = this.lockedEntry(dependency);
    if (entry?.source.kind !== pinned.kind || hashOfPin(entry.source) !== hashOfPin(pinned)) return undefined;
    return { refs: entry.refs, legacy: this.state.lockfile?.legacy === true };
  }

  /** Returns the first dependency that is not met by the pin which was taken for `pinnedFor`. */
  private async firstUnmet(
    group: DependencyGroup,
    pinned: PinnedSource,
    pinnedFor: DirectDependency,
  ): Promise<DirectDependency | undefined> {
    for (const dependency of group) {
      if (dependency === pinnedFor || acceptSamePins(dependency.source, pinnedFor.source)) continue;
      if (!(await this.meets(dependency, pinned))) return dependency;
    }
    return undefined;
  }

  private pin(dependency: DirectDependency, previous: PinnedSource | undefined): Promise<PinnedSource> {
    const options = { ...subjectOf(dependency), previous };
    return this.onBehalfOf(dependency, () => this.state.context.fetcher.pin(dependency.source, options));
  }

  private onBehalfOf<T>({ request, place }: DirectDependency, work: () => Promise<T> | T): Promise<T> {
    return onBehalfOf(request, place ?? request.dependency.place, work);
  }
}

/** Returns whether any pin that meets one of the sources is certain to meet the other. */
export function acceptSamePins(left: RequestedSource, right: RequestedSource): boolean {
  return (left.kind === "dir" || pinRulesOf(left).resolutionIsComplete) && identityOf(left) === identityOf(right);
}

/**
 * Returns the refs that the lockfile must record for these dependencies. A collection's name stands in for its refs.
 */
export function refsOf(dependencies: readonly DirectDependency[]): string[] {
  return dependencies.flatMap(({ source, collection }) => {
    if (source.kind === "dir" || collection !== undefined) return [];
    const rules = pinRulesOf(source);
    return rules.needsRefs(source) ? rules.refs(source) : [];
  });
}

function isEntryFor({ source: locked }: LockedPackage, source: RequestedSource): boolean {
  if (locked.kind === "index") return false;
  if (addressOf(locked) === addressOf(source)) return true;
  return source.kind !== "dir" && locked.kind === source.kind && pinRulesOf(source).survivesMove(source, locked);
}

function subjectOf({ request }: DirectDependency): { subject: string } {
  return { subject: `\`${request.dependency.name}\`` };
}

/** Returns the bare names by which a package can be asked for. Two names that answer to each other share one. */
function wordsFor(name: PackageName): NameKey[] {
  return [...new Set([shortName(name), ipkgName(name)].map(textKey))];
}

function groupByWord(entries: Iterable<LockedPackage>): Map<NameKey, LockedPackage[]> {
  const groups = new Map<NameKey, LockedPackage[]>();
  for (const entry of entries) {
    for (const word of wordsFor(entry.name)) {
      const group = groups.get(word) ?? [];
      group.push(entry);
      groups.set(word, group);
    }
  }
  return groups;
}
