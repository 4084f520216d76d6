/** What one attempt at resolving goes by: the project, its lockfile, and how much of that may move. */
import { dirname } from "node:path";
import type { Place } from "../core/errors";
import { type NameKey, nameKey, type PackageName } from "../core/names";
import type { PinnedSource } from "../core/sources";
import { latestCollection } from "../indices/package-index";
import type { PackSettings } from "../manifest/pack/pack";
import type { Package } from "../manifest/package";
import { Installation } from "./builtin";
import { IndexNames } from "./index-names";
import type { LockedPackage, Lockfile } from "./lockfile/lockfile";
import type { ResolveContext, SourcedDependency } from "./model";
import type { Origin } from "./source-graph";

/** What is resolved. A `Project` is one, with its package as read or as changed in memory. */
export interface Root {
  readonly package: Package;
  readonly pack: PackSettings;
  suites(): Package[];
  /** Paths in the lockfile are relative to its directory. */
  readonly lockfilePath: string;
  /** For a root that is not a directory of the user's. `fromCollection` says that it comes from a collection. */
  readonly fetched?: { readonly origin: Origin; readonly pinned: PinnedSource; readonly fromCollection?: boolean };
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
  /** The collection that the user chose. */
  readonly named: { readonly name: string; readonly place?: Place } | undefined;
  /** Wishes that came too late for an earlier walk. The next takes them into account from the start. */
  readonly learned = new Map<NameKey, SourcedDependency[]>();
  /** Names whose pins do not count: those being updated, and those that proved too old for a bound. */
  readonly unlocked: Set<NameKey>;

  /** A `settled` attempt has only the lockfile to go by, and throws `Stale` where that is not enough. */
  constructor(
    readonly context: ResolveContext,
    readonly root: Root,
    readonly lockfile: Lockfile | undefined,
    readonly lockedOnly: boolean,
    readonly update: "all" | readonly PackageName[] = [],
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

  /** The lockfile's entry, unless the name is free to move. */
  locked(name: PackageName): LockedPackage | undefined {
    return this.isUnlocked(name) ? undefined : this.lockfile?.packages.get(nameKey(name));
  }

  /** Whether pins from this collection may stay. */
  accepts(collection: string): boolean {
    return this.named === undefined || [collection, latestCollection].includes(this.named.name);
  }

  /** A package that is added later comes from the same collection as the others, which are known to build with it. */
  lockedCollection(): string | undefined {
    if (this.update === "all" || this.update.length > 0) return undefined;
    return [...(this.lockfile?.packages.values() ?? [])].find((entry) => entry.collection !== undefined)?.collection;
  }
}
