/** The state that lasts across the restarts of one resolution: the project, its lockfile, and which pins may move. */
import { dirname } from "node:path";
import { type NameKey, nameKey, type PackageName } from "../core/names";
import type { PinnedSource } from "../core/sources";
import type { Version } from "../core/version";
import { latestCollection, movingCollection } from "../indices/package-index";
import { type NamedCollection, namedCollection } from "../manifest/named-collection";
import type { PackSettings } from "../manifest/pack/pack";
import type { Package } from "../manifest/package";
import { BuiltinLibraries } from "./builtin";
import { IndexNames } from "./index-names";
import type { LockedPackage, Lockfile } from "./lockfile/lockfile";
import type { ResolveContext, SourcedDependency, Substitute } from "./model";
import type { Origin } from "./source-graph";

/** The package that is resolved. A `Project` is a root, whether its package is as read or was changed in memory. */
export interface Root {
  readonly package: Package;
  readonly pack: PackSettings;
  suites(): Package[];
  /** Returns the suites without what their golden tests depend on. */
  readonly declaredSuites?: () => Package[];
  /** Paths in the lockfile are relative to the directory of this file. */
  readonly lockfilePath: string;
  /** This is set if the root was fetched and is not one of the user's directories. */
  readonly fetched?: { readonly origin: Origin; readonly pinned: PinnedSource; readonly fromCollection?: boolean };
  /** If this is true, a pin that a global `pack.toml` chose wins over whatever that file says on this machine. */
  readonly keepsGlobalPins?: boolean;
  /** The user's own source for a package, which wins over all others, even if the root was fetched. */
  readonly substitute?: Substitute;
  /**
   * The collection whose `[custom.COLLECTION]` tables apply, if it is not the one that is named.
   * @internal
   */
  readonly customScope?: string;
}

export function collectionOfLockfile(lockfile: Lockfile | undefined): string | undefined {
  return [...(lockfile?.packages.values() ?? [])].find((entry) => entry.collection !== undefined)?.collection;
}

export class ResolveState {
  readonly installation: BuiltinLibraries;
  readonly indexNames: IndexNames;
  readonly directory: string;
  /** This is the collection that the user chose, if any. */
  readonly named: NamedCollection | undefined;
  /** These dependencies came too late for an earlier pass. The next pass considers them from the start. */
  readonly learned = new Map<NameKey, SourcedDependency[]>();
  /** The pins of these names are ignored, because they are being updated or proved too old for a bound. */
  readonly unlocked: Set<NameKey>;

  /** If `lockedOnly` is true, only the lockfile may be used, and `LockOutdated` is thrown when that is not enough. */
  constructor(
    readonly context: ResolveContext,
    readonly root: Root,
    readonly lockfile: Lockfile | undefined,
    readonly lockedOnly: boolean,
    readonly update: "all" | readonly PackageName[] = [],
    readonly versions: ReadonlyMap<NameKey, Version> = new Map(),
  ) {
    this.directory = dirname(root.lockfilePath);
    this.installation = new BuiltinLibraries(context, root.package.language);
    this.indexNames = new IndexNames(context.settings.indices, this.directory);
    this.unlocked = new Set(update === "all" ? [] : update.map(nameKey));
    this.named = namedCollection(root, context);
    // A trial of `latest` or `HEAD` is for the newest commits, so no pin from a collection may stay.
    const trial = context.trialCollection;
    for (const { name, collection } of trial === undefined ? [] : (lockfile?.packages.values() ?? [])) {
      const mayStay = collection === undefined || (collection === trial && trial !== movingCollection);
      if (!mayStay) this.unlocked.add(nameKey(name));
    }
  }

  isUnlocked(name: PackageName): boolean {
    return this.update === "all" || this.unlocked.has(nameKey(name));
  }

  /** Returns the lockfile's entry, unless the name is free to move. */
  locked(name: PackageName): LockedPackage | undefined {
    return this.isUnlocked(name) ? undefined : this.lockfile?.packages.get(nameKey(name));
  }

  /** Returns whether pins from this collection may stay. */
  accepts(collection: string): boolean {
    return this.named === undefined || [collection, latestCollection].includes(this.named.name);
  }

  /**
   * Returns the lockfile's collection. A new package comes from it too, since its packages are known to build together.
   */
  lockedCollection(): string | undefined {
    if (this.update === "all" || this.update.length > 0 || this.named?.namedBy === "option") return undefined;
    return collectionOfLockfile(this.lockfile);
  }
}
