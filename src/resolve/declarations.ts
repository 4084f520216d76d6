/**
 * Finds the source that is written down for a request. The root's overrides come first and apply to the whole graph:
 * its `[patch]`, then its own dependencies, then for bare names its `pack.toml` and workspace. The dependent's own
 * declaration counts only if there is no override.
 */
import { dirname, join } from "node:path";
import type { Constraint } from "../core/constraint";
import { atPlace, ElbaError, type Place } from "../core/errors";
import { isBareName, type NameKey, nameKey, type PackageName, sameName } from "../core/names";
import { formatDirect, isLocalSource } from "../core/resolution";
import type { IndexSource, PinnedSource, RequestedSource } from "../core/sources";
import { isRelativeSource } from "../indices/identity";
import { manifestName, readElbaManifest } from "../manifest/elba/elba";
import { type PackEntries, type PackSettings, readPackSettings } from "../manifest/pack/pack";
import type { Dependency, WorkspaceMember } from "../manifest/package";
import { answersTo } from "../manifest/read";
import { staysInside } from "../manifest/rules";
import { asRequest } from "../sources/pins";
import { ancestors, isFile, isInside, portableRelative } from "../system/fs/files";
import type { IndexNames } from "./index-names";
import type {
  DependencyEdge,
  DirectDependency,
  DirectPackage,
  ResolveContext,
  SourcedDependency,
  Substitute,
} from "./model";

export interface DeclarationContext {
  readonly resolveContext: ResolveContext;
  readonly indexNames: IndexNames;
  readonly pack: PackSettings;
  /** This is the collection that the user named. It selects pack's `[custom.COLLECTION]` table. */
  readonly collection: string | undefined;
  readonly substitute?: Substitute;
}

export class Declarations {
  private readonly packs = new Map<DirectPackage, PackSettings | undefined>();
  private readonly workspaces = new Map<DirectPackage, readonly WorkspaceMember[]>();
  private readonly patches: ReadonlyMap<NameKey, Dependency>;
  /** These are the root's dependencies, and then its dev-dependencies. */
  private readonly declared = new Map<NameKey, Dependency[]>();

  constructor(
    private readonly root: DirectPackage,
    private readonly context: DeclarationContext,
  ) {
    this.packs.set(root, context.pack);
    const { dependencies, devDependencies, patches } = root.package;
    this.patches = new Map(patches.toReversed().map((patch) => [nameKey(patch.name), patch]));
    for (const dependency of [...dependencies, ...devDependencies]) {
      const key = nameKey(dependency.name);
      const namesakes = this.declared.get(key) ?? [];
      namesakes.push(dependency);
      this.declared.set(key, namesakes);
    }
  }

  patch(name: PackageName): Dependency | undefined {
    return this.patches.get(nameKey(name));
  }

  /** Returns the constraint of a request. A patch that gives a version replaces the dependent's constraint. */
  constraint({ dependency }: DependencyEdge): Constraint | undefined {
    return this.patch(dependency.name)?.constraint ?? dependency.constraint;
  }

  /** Returns the root's sources for a name. There are two if it is both a dependency and a dev-dependency. */
  rootOverrides(request: DependencyEdge): SourcedDependency[] {
    const { name } = request.dependency;
    const { substitute } = this.context;
    if (substitute?.names.some((other) => sameName(other, name))) {
      const { source, ipkg, collection } = substitute;
      return [{ kind: "direct", request, source, ipkg, collection }];
    }
    const patch = this.patch(name);
    const patched = patch && this.written(patch, this.root, request);
    if (patched !== undefined) return [patched];
    const declared = (this.declared.get(nameKey(name)) ?? [])
      .map((dependency) => this.written(dependency, this.root, request))
      .filter((sourced) => sourced !== undefined);
    if (declared.length > 0 || !isBareName(name) || this.root.fromCollection) return declared;
    const localOverride = this.localOverride(this.root, request);
    return localOverride === undefined ? [] : [localOverride];
  }

  isOverridden(name: PackageName): boolean {
    const place = { file: this.root.package.manifestPath };
    return this.rootOverrides({ dependency: { name, source: { kind: "default" }, place }, chain: [] }).length > 0;
  }

  /**
   * Returns the sources that are declared for a request. The list is empty for a bare name that has to be looked up.
   */
  sourcesFor(request: DependencyEdge): SourcedDependency[] {
    const rootOverrides = this.rootOverrides(request);
    const { dependent, dependency } = request;
    if (rootOverrides.length > 0 || dependent === undefined) {
      return rootOverrides.map((sourced) => ({ ...sourced, overridden: true }));
    }
    const isLookedUp = dependent.fromCollection || this.rootEntries(dependency.name) !== undefined;
    const own = this.written(dependency, dependent, request) ?? (isLookedUp ? undefined : this.custom(request));
    return own === undefined ? [] : [own];
  }

  /**
   * Returns the root's `pack.toml` entries if they have one for this name. A partial or a global entry is no override,
   * and `lookup.ts` applies it.
   */
  rootEntries(name: PackageName): PackEntries | undefined {
    const entries = this.context.pack.custom(this.context.collection);
    return !this.root.fromCollection && isBareName(name) && entries.has(name) ? entries : undefined;
  }

  /** Searches the `pack.toml` files and workspaces on the way to the dependent. The one nearest to the root wins. */
  custom(request: DependencyEdge): DirectDependency | undefined {
    const owners: DirectPackage[] = [];
    for (let owner = request.dependent; owner !== undefined; owner = owner.requestedBy[0]?.request.dependent) {
      owners.unshift(owner);
    }
    for (const owner of owners) {
      const sourced = this.localOverride(owner, request);
      if (sourced !== undefined) return { ...sourced, weak: request.dependent?.weakOverrides };
    }
    return undefined;
  }

  /** Returns the bare names that the root's `pack.toml` and workspace offer. */
  names(): PackageName[] {
    const members = this.workspaceOf(this.root).map(({ name }) => name);
    return [...this.context.pack.custom(this.context.collection).names(), ...members];
  }

  /** Returns the source that a dependency in `owner`'s manifest gives. A bare name with only a version gives none. */
  private written(
    { name, source, place }: Dependency,
    owner: DirectPackage,
    request: DependencyEdge,
  ): SourcedDependency | undefined {
    if (source.kind === "default" && isBareName(name)) return undefined;
    const { indexNames } = this.context;
    return atPlace(place, (): SourcedDependency => {
      if (source.kind === "direct") {
        const classified = this.context.resolveContext.classifier.source(name, source, owner === this.root);
        return this.direct(classified, source.ipkg, place, owner, request);
      }
      const index = source.kind === "default" ? indexNames.default() : indexNames.named(source.index, source.base);
      const isAddress = source.kind === "index" && source.index.includes("+");
      if (isAddress && owner.origin.kind === "fetched" && isOutOfReach(owner.pinned, index.source)) {
        throw escapes(owner, name, index.source);
      }
      return { kind: "index", request, place, index };
    });
  }

  /** Returns the source that `owner`'s `pack.toml` or workspace gives for a name. */
  private localOverride(owner: DirectPackage, request: DependencyEdge): DirectDependency | undefined {
    const { name } = request.dependency;
    const entries = this.packOf(owner)?.custom(this.context.collection);
    const entry = entries?.globalPlace(name) === undefined ? entries?.get(name) : undefined;
    // An author's `pack.toml` often points at other checkouts on their own disk, which means nothing here.
    if (entry !== undefined && canReach(owner, entry.source)) {
      return { ...this.direct(entry.source, entry.ipkg, entry.place, owner, request), fromPack: true };
    }
    const member = this.workspaceOf(owner).find((candidate) => answersTo(candidate.name, name));
    if (member === undefined || member.path === owner.package.root) return undefined;
    const source = { kind: "dir", path: member.path, writtenAbsolute: false } as const;
    return this.direct(source, undefined, member.place, owner, request);
  }

  /** Makes a direct dependency. A path inside a fetched package becomes a directory of that package's own pin. */
  private direct(
    source: RequestedSource,
    ipkg: string | undefined,
    place: Place,
    owner: DirectPackage,
    request: DependencyEdge,
  ): DirectDependency {
    const sourced = { kind: "direct", request, place, source, ipkg } as const;
    if (!canReach(owner, source)) throw escapes(owner, request.dependency.name, source);
    if (source.kind !== "dir") return sourced;
    if (owner.origin.kind === "fetched") {
      const directory = portableRelative(owner.origin.tree, source.path);
      return { ...sourced, source: asRequest(owner.pinned), fixed: owner.pinned, directory };
    }
    if (owner.pinned.kind === "dir" && owner.pinned.template !== undefined && !source.writtenAbsolute) {
      const template = `${owner.pinned.template}/${portableRelative(owner.pinned.path, source.path)}`;
      return { ...sourced, source: { ...source, template } };
    }
    // A path next to an absolute one is locked as absolute too, since its relative form would differ between checkouts.
    const anchored = owner.pinned.kind === "dir" && owner.pinned.writtenAbsolute;
    return anchored ? { ...sourced, source: { ...source, writtenAbsolute: true } } : sourced;
  }

  private packOf(owner: DirectPackage): PackSettings | undefined {
    if (!this.packs.has(owner)) {
      const { settings, store } = this.context.resolveContext;
      const stopAt = owner.origin.kind === "fetched" ? owner.origin.tree : undefined;
      const pack = this.unlessBroken(() => readPackSettings(owner.package.root, { stopAt, limits: settings.limits }));
      if (stopAt === undefined) store.inputs.push(...(pack?.inputs ?? []));
      this.packs.set(owner, pack);
    }
    return this.packs.get(owner);
  }

  /** Returns the members of the package's own workspace, and of each enclosing workspace that lists the package. */
  private workspaceOf(owner: DirectPackage): readonly WorkspaceMember[] {
    const known = this.workspaces.get(owner);
    if (known !== undefined) return known;
    const { settings, store } = this.context.resolveContext;
    const { origin, package: own } = owner;
    const paths = ancestors(own.root)
      .slice(1)
      .filter((directory) => origin.kind === "local" || isInside(origin.tree, directory))
      .map((directory) => join(directory, manifestName));
    if (origin.kind === "local") store.inputs.push(...paths);
    const options = { role: "dependency", report: () => undefined, limits: settings.limits } as const;
    const above = paths
      .filter(isFile)
      .map((path) => this.unlessBroken(() => readElbaManifest(path, options))?.workspace ?? [])
      .filter((members) => members.some(({ path }) => path === dirname(own.manifestPath)));
    const members = [...own.workspace, ...above.flat()];
    this.workspaces.set(owner, members);
    return members;
  }

  /** Turns an error in a file into a warning, since the file is only being searched and the name may be elsewhere. */
  private unlessBroken<T>(read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof ElbaError)) throw error;
      const message = `this file is passed over: ${error.message}`;
      this.context.resolveContext.report({ type: "warning", message, place: error.place });
      return undefined;
    }
  }
}

/** Returns whether a package may depend on a source. The only paths that a fetched one may use are in its own tree. */
function canReach({ origin, pinned }: DirectPackage, source: RequestedSource): boolean {
  if (origin.kind === "local") return true;
  if (source.kind !== "dir") return !isOutOfReach(pinned, source);
  return pinned.kind !== "dir" && isInside(origin.tree, source.path) && staysInside(origin.tree, source.path);
}

/** Returns whether a source is a relative path, or any local path that is named by something from the network. */
function isOutOfReach(owner: PinnedSource, source: IndexSource): boolean {
  return isRelativeSource(source) || (isLocalSource(source) && !isLocalSource(owner));
}

function escapes(owner: DirectPackage, name: PackageName, source: IndexSource): ElbaError {
  const path = formatDirect(source, owner.package.root);
  return new ElbaError(`\`${owner.name}\` is fetched, so it cannot take \`${name}\` from \`${path}\``, {
    notes: ["the only paths that a fetched package can depend on are directories inside its own source"],
    hints: [`give \`${name}\` another source under \`[patch]\` in your manifest`],
  });
}
