/** The state that lasts across the restarts of one resolution: the project, its lockfile, and which pins may move. */
import { dirname } from "node:path";
import type { Place } from "../core/errors";
import { type NameKey, nameKey, type PackageName } from "../core/names";
import type { PinnedSource } from "../core/sources";
import type { Version } from "../core/version";
import { latestCollection } from "../indices/package-index";
import type { PackSettings } from "../manifest/pack/pack";
import type { Package } from "../manifest/package";
import { Installation } from "./builtin";
import { IndexNames } from "./index-names";
import type { LockedPackage, Lockfile } from "./lockfile/lockfile";
import type { ResolveContext, SourcedDependency, Substitute } from "./model";
import type { Origin } from "./source-graph";

/** The package that is resolved. A `Project` is a root, whether its package is as read or was changed in memory. */
export interface Root {
  readonly package: Package;
  readonly pack: PackSettings;
  suites(): Package[];
  /** Paths in the lockfile are relative to the directory of this file. */
  readonly lockfilePath: string;
  /** This is set if the root was fetched and is not one of the user's directories. */
  readonly fetched?: { readonly origin: Origin; readonly pinned: PinnedSource; readonly fromCollection?: boolean };
  /** The user's own source for a package, which wins over all others, even if the root was fetched. */
  readonly substitute?: Substitute;
}

/** Returns the collection that the manifest names, or else `pack.toml`, or else the settings. */
function namedCollection(root: Root, fromSettings: string | undefined): ResolveState["named"] {
  if (root.package.collection !== undefined) return { name: root.package.collection };
  return root.pack.collection ?? (fromSettings === undefined ? undefined : { name: fromSettings });
}

export class ResolveState {
  readonly installation: Installation;
  readonly indexNames: IndexNames;
  readonly directory: string;
  /** This is the collection that the user chose, if any. */
  readonly named: { readonly name: string; readonly place?: Place } | undefined;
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
    this.installation = new Installation(context, root.package.language);
    this.indexNames = new IndexNames(context.settings.indices, this.directory);
    this.unlocked = new Set(update === "all" ? [] : update.map(nameKey));
    this.named = namedCollection(root, context.settings.collection);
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
    if (this.update === "all" || this.update.length > 0) return undefined;
    return [...(this.lockfile?.packages.values() ?? [])].find((entry) => entry.collection !== undefined)?.collection;
  }
}
