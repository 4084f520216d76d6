/** One pin for all the wishes for a name: the lockfile's if it still meets them, and else the first that does. */
import { realpathSync } from "node:fs";
import { isCommit, redactUrl } from "../core/git-url";
import { meetsRelease } from "../core/releases";
import type { PinnedSource, RequestedSource } from "../core/sources";
import { addressOf, identityOf } from "../indices/identity";
import { answersTo } from "../manifest/read";
import { abbreviates } from "../sources/git/refs";
import { callOf } from "../sources/identity";
import { sourceConflict } from "./conflicts";
import { checksumOf, formatLockedRef, type LockedPackage } from "./lockfile/lockfile";
import { type DirectDependency, LockOutdated, onBehalfOf } from "./model";
import type { ResolveState } from "./state";

export type Wishes = readonly [DirectDependency, ...DirectDependency[]];

export class Pinning {
  constructor(private readonly attempt: ResolveState) {}

  /** Equal for wishes that one pin could meet. Many paths can lead to one package, so for a directory it is the manifest. */
  address(wish: DirectDependency): Promise<string> {
    const { source, request, ipkg } = wish;
    return this.onBehalfOf(wish, () => {
      if (source.kind !== "dir") return addressOf(source);
      const found = this.attempt.tools.store.local(source.path, { name: request.dependency.name, ipkg });
      return realpathSync(found.manifestPath);
    });
  }

  async choose(wishes: Wishes): Promise<{ pinned: PinnedSource; kept: boolean }> {
    const [first] = wishes;
    const address = await this.address(first);
    for (const wish of wishes) {
      if ((await this.address(wish)) !== address) throw sourceConflict(first, wish, this.attempt.directory);
    }
    if (first.source.kind === "dir") return { pinned: first.source, kept: false };

    const locked = await this.keep(wishes);
    if (locked !== undefined) return { pinned: locked, kept: true };
    const { name, place } = first.request.dependency;
    if (this.attempt.lockedOnly) throw new LockOutdated(`\`${name}\` is not locked to what is asked for`, { place });

    let rival = first;
    for (const wish of wishes) {
      const { fetcher } = this.attempt.tools;
      // A release that lacks only the file for this platform stays.
      const previous = wish.source.kind === "tar" && wish.source.release ? this.lockedPin(wishes) : undefined;
      const pinned =
        wish.fixed ?? (await this.onBehalfOf(wish, () => fetcher.pin(wish.source, { ...subjectOf(wish), previous })));
      const unmet = await this.firstUnmet(wishes, pinned, wish);
      if (unmet === undefined) return { pinned, kept: false };
      if (wish === first) rival = unmet;
    }
    throw sourceConflict(first, rival, this.attempt.directory);
  }

  /** Whether a pin at the wish's address will do for it. */
  async meets(wish: DirectDependency, pinned: PinnedSource): Promise<boolean> {
    if (wish.source.kind === "dir" || this.isKnownToMeet(wish, pinned)) return true;
    if (wish.fixed !== undefined || (wish.source.kind === "tar" && wish.source.call)) return false;
    return this.onBehalfOf(wish, () => this.attempt.tools.fetcher.meets(wish.source, pinned, subjectOf(wish)));
  }

  /** Whether the lockfile alone shows that its pin meets the wish. */
  isLocked(wish: DirectDependency): boolean {
    const pinned = this.lockedPin([wish]);
    return pinned !== undefined && this.isKnownToMeet(wish, pinned);
  }

  private async keep(wishes: Wishes): Promise<PinnedSource | undefined> {
    const previous = this.lockedPin(wishes);
    if (previous === undefined || this.hasChangedRef(wishes, previous)) return undefined;
    for (const wish of wishes) {
      if (this.isKnownToMeet(wish, previous)) continue;
      // A collection that is consulted again is so because its old pins are to go.
      if (wish.fixed !== undefined || wish.collection !== undefined) return undefined;
      if (wish.source.kind === "tar") return undefined;
      const options = { ...subjectOf(wish), previous };
      const pinned = await this.onBehalfOf(wish, () => this.attempt.tools.fetcher.pin(wish.source, options));
      if (identityOf(pinned) !== identityOf(previous)) return undefined;
    }
    return previous;
  }

  /**
   * Whether the pin was taken for none of the refs that are asked for now. It must then move, even if the new branch
   * contains its commit. A lockfile of elba 0.3.3 records no refs, so there only the repository can tell.
   */
  private hasChangedRef(wishes: Wishes, previous: PinnedSource): boolean {
    if (previous.kind !== "git" || this.attempt.lockfile?.legacy === true) return false;
    const isAbbreviation = ({ source }: DirectDependency): boolean =>
      source.kind === "git" && abbreviates(source.ref, previous.commit);
    return !wishes.some((wish) => this.isKnownToMeet(wish, previous) || isAbbreviation(wish));
  }

  /** The lockfile's pin with the URL of a wish, which has the credentials that the lockfile lacks. */
  private lockedPin(wishes: Wishes): PinnedSource | undefined {
    const source = this.lockedEntry(wishes[0])?.source;
    if (source === undefined || source.kind === "index" || source.kind === "dir") return undefined;
    const urls = wishes.flatMap((wish) => (wish.source.kind === "dir" ? [] : wish.source.url));
    const url = urls.find((candidate) => redactUrl(candidate) === source.url) ?? urls[0] ?? source.url;
    return { ...asAskedFor(source, wishes[0].source), url };
  }

  /** A package that is asked for both as `json` and as `demo/json` is locked under one of them. */
  private lockedEntry({ request, source }: DirectDependency): LockedPackage | undefined {
    const { name } = request.dependency;
    if (this.attempt.isUnlocked(name)) return undefined;
    const fits = (entry: LockedPackage | undefined): boolean =>
      entry !== undefined &&
      entry.source.kind !== "index" &&
      (addressOf(entry.source) === addressOf(source) || isSameArchive(entry.source, source));
    const exact = this.attempt.locked(name);
    if (exact !== undefined) return fits(exact) ? exact : undefined;
    const entries = [...(this.attempt.lockfile?.packages.values() ?? [])];
    return entries.find((entry) => answersTo(entry.name, name) && !this.attempt.isUnlocked(entry.name) && fits(entry));
  }

  private isKnownToMeet(wish: DirectDependency, pinned: PinnedSource): boolean {
    const { source, fixed } = wish;
    if (fixed !== undefined) return identityOf(fixed) === identityOf(pinned);
    if (source.kind === "tar") {
      const entry = this.lockedEntry(wish);
      const isLocked = entry !== undefined && pinned.kind === "tar" && checksumOf(entry.source) === pinned.sha256;
      return downloadMeets(source, pinned, isLocked ? (entry.refs ?? []) : callOf(source));
    }
    if (source.kind !== "git" || pinned.kind !== "git") return false;
    const { ref } = source;
    if (ref.kind !== "default" && ref.kind !== "branch" && pinned.commit === ref.name.toLowerCase()) return true;

    const entry = this.lockedEntry(wish);
    if (entry?.source.kind !== "git" || entry.source.commit !== pinned.commit) return false;
    return (
      entry.refs?.includes(formatLockedRef(ref)) ?? (ref.kind === "default" && this.attempt.lockfile?.legacy === true)
    );
  }

  private async firstUnmet(
    wishes: Wishes,
    pinned: PinnedSource,
    giver: DirectDependency,
  ): Promise<DirectDependency | undefined> {
    for (const wish of wishes) {
      const isSame = identityOf(wish.source) === identityOf(giver.source) && wish.source.kind !== "tar";
      if (wish !== giver && !isSame && !(await this.meets(wish, pinned))) return wish;
    }
    return undefined;
  }

  private onBehalfOf<T>(wish: DirectDependency, work: () => Promise<T> | T): Promise<T> {
    return onBehalfOf(wish.request, wish.place ?? wish.request.dependency.place, work);
  }
}

/** The refs that a lockfile must remember. A whole hash speaks for itself. */
export function refsOf(wishes: readonly DirectDependency[]): string[] {
  return wishes.flatMap(({ source, collection }) => {
    if (source.kind === "tar") return callOf(source);
    if (source.kind !== "git" || collection !== undefined) return [];
    return source.ref.kind !== "default" && isCommit(source.ref.name) ? [] : [formatLockedRef(source.ref)];
  });
}

/** A locked pin with all that a request says of how to fetch it. */
export function asAskedFor<Pin extends Exclude<PinnedSource, { kind: "dir" }>>(pin: Pin, source: RequestedSource): Pin {
  const { template } = source;
  if (source.kind === "dir") return pin;
  if (source.kind === "git") return { ...pin, template, depth: source.depth, submodules: source.submodules };
  return { ...pin, template, call: source.call, release: source.release, asFile: source.asFile };
}

/** `refs` is what a protocol was told when the pin was taken. */
export function downloadMeets(
  source: Extract<RequestedSource, { kind: "tar" }>,
  pinned: PinnedSource,
  refs: readonly string[],
): boolean {
  if (pinned.kind !== "tar") return false;
  if (source.release !== undefined) return meetsRelease(source.release, pinned.published);
  if (source.sha256 !== undefined) return source.sha256 === pinned.sha256;
  return source.call === undefined || callOf(source).join() === refs.join();
}

function isSameArchive(pinned: PinnedSource, source: DirectDependency["source"]): boolean {
  return pinned.kind === "tar" && source.kind === "tar" && pinned.sha256 === source.sha256;
}

function subjectOf({ request }: DirectDependency): { subject: string } {
  return { subject: `\`${request.dependency.name}\`` };
}
