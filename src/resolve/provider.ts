/**
 * Presents the graph to the solver. A package that the source resolver binds has one version, and a package in an index
 * has one for each entry.
 *
 * The solver's id for a package is its name. A second source for the same name gets another id, because the version
 * that asks for it may never be chosen. If both are chosen, `solve.ts` reports a conflict.
 */
import { allows, anyVersion } from "../core/constraint";
import { formatConstraint } from "../core/constraint-text";
import { ElbaError, type Place } from "../core/errors";
import { isBareName, type NameKey, nameKey, type PackageName } from "../core/names";
import type { IndexSource } from "../core/sources";
import { compareVersions, formatVersion, type Version } from "../core/version";
import { type IndexEntry, isFromPublishing } from "../indices/entries";
import type { IndexSet } from "../indices/index-set";
import type { JsonIndex } from "../indices/json-index";
import type { Candidate, Provider, Requirement, SolveRequest, Unusable } from "../solver";
import { limiter } from "../system/concurrency";
import { UnknownPackage } from "./lookup";
import { type DependencyEdge, type IndexRef, LockOutdated, onBehalfOf } from "./model";
import { isForSourceResolver, type SourceResolver } from "./source-resolver";

/** What is known about one of the solver's ids. */
interface Slot {
  readonly name: PackageName;
  /** This is the first request that asked for the package. */
  readonly request: DependencyEdge;
  /** The index is undefined for a package that the source resolver binds. */
  readonly index?: IndexRef;
  entries?: readonly IndexEntry[];
}

export class GraphProvider implements Provider {
  rootRequests: readonly DependencyEdge[] = [];
  private readonly slots = new Map<string, Slot>();
  private readonly spellings = new Map<NameKey, PackageName>();
  /** This gives the index for each request of an entry. The source resolver answers the requests that are missing. */
  private readonly requestedIndices = new Map<DependencyEdge, IndexRef>();
  private readonly places = new Map<Requirement, Place>();
  private readonly opened = new Map<string, IndexSource>();
  /** The source resolver is not reentrant, so calls to it take turns. */
  private readonly inTurn = limiter(1);

  constructor(
    private readonly resolver: SourceResolver,
    private readonly indices: IndexSet,
  ) {}

  request(requests: readonly DependencyEdge[]): SolveRequest {
    const { state, root } = this.resolver;
    const locked = new Map<string, Version>();
    const updating = new Set<string>();
    for (const { name, version, source } of state.lockfile?.packages.values() ?? []) {
      this.spellings.set(nameKey(name), name);
      if (source.kind !== "index" || state.update === "all") continue;
      // A version that is asked for counts as locked, so that it may be a yanked one or a pre-release.
      const asked = state.versions.get(nameKey(name));
      if (asked !== undefined) locked.set(name, asked);
      else if (state.isUnlocked(name)) updating.add(name);
      else locked.set(name, version);
    }
    this.rootRequests = requests;
    const requirements = this.requirements(requests);
    return { root: { name: root.name, version: root.package.version }, requirements, locked, updating };
  }

  async versions(id: string): Promise<readonly Candidate[] | undefined> {
    const slot = this.slot(id);
    const { index, name, request } = slot;
    if (index !== undefined) {
      const opened = await onBehalfOf(request, request.dependency.place, () => this.open(index));
      opened.readAhead(name, request.dependency.constraint);
      slot.entries = await opened.entries(name);
      requireVersion(name, slot.entries, this.resolver.state.versions.get(nameKey(name)));
      return slot.entries.length > 0 ? slot.entries : undefined;
    }
    try {
      await this.inTurn(() => this.resolver.require([request]));
    } catch (error) {
      if (error instanceof UnknownPackage && error.request === request) return undefined;
      throw error;
    }
    const target = this.resolver.targets.get(request);
    if (target?.kind === "direct") return [{ version: target.package.version }];
    return target?.kind === "bundled" && target.version !== undefined ? [{ version: target.version }] : undefined;
  }

  async dependencies(id: string, version: Version): Promise<readonly Requirement[] | Unusable> {
    const { index, request, name: own } = this.slot(id);
    if (index === undefined) {
      const target = this.resolver.targets.get(request);
      return target?.kind === "direct" ? this.requirements(target.requests) : [];
    }
    const asked = this.resolver.state.versions.get(nameKey(own));
    if (asked !== undefined && compareVersions(asked, version) !== 0) {
      return { unusable: `the command asks for ${formatVersion(asked)}` };
    }
    const requests: DependencyEdge[] = [];
    for (const needed of await this.requestsOf(this.entry(id, version), index, request.chain)) {
      const { name, constraint = anyVersion } = needed.dependency;
      const isFree = isBareName(name) && this.needsNoIndex(needed) && !isForSourceResolver(this.resolver, needed);
      const bound = isFree ? await this.resolver.state.installation.bundled(name) : this.resolver.binding(name);
      if (bound?.kind !== "bundled" || !this.needsNoIndex(needed)) requests.push(needed);
      else if (bound.version !== undefined && !allows(constraint, bound.version)) {
        const has = formatVersion(bound.version);
        return { unusable: `it needs \`${name}\` \`${formatConstraint(constraint)}\`, and the compiler has ${has}` };
      }
    }
    return this.requirements(requests);
  }

  /** Returns the requests of an entry. `above` is the chain from the root to the package that asks for the entry. */
  async requestsOf(entry: IndexEntry, index: IndexRef, above: DependencyEdge["chain"]): Promise<DependencyEdge[]> {
    const opened = await this.open(index);
    const chain = [...above, entry.name];
    const requests: DependencyEdge[] = [];
    for (const { name, constraint, index: other, indexed } of entry.dependencies) {
      const request: DependencyEdge = {
        dependency: { name, constraint, source: { kind: "default" }, place: entry.place },
        chain,
      };
      requests.push(request);
      if (this.resolver.isDecidedByRoot(name)) continue;
      const elsewhere = other === undefined ? undefined : opened.dependencies.get(other);
      if (elsewhere !== undefined) this.requestedIndices.set(request, this.resolver.state.indexNames.of(elsewhere));
      else if (!isBareName(name) || (indexed ?? (await this.seemsIndexed(request, entry, opened)))) {
        this.requestedIndices.set(request, index);
      }
    }
    return requests;
  }

  /**
   * Decides whether a bare name comes from the index, if its entry does not say. What elba 1.0.0 published was verified
   * with the compiler's or the collection's package, so that wins. In an entry written by hand, the index's does.
   */
  private async seemsIndexed(request: DependencyEdge, entry: IndexEntry, opened: JsonIndex): Promise<boolean> {
    const { resolver } = this;
    const { name } = request.dependency;
    if (isForSourceResolver(resolver, request) || (await opened.entries(name)).length === 0) return false;
    if (!isFromPublishing(entry) || resolver.state.locked(name)?.source.kind === "index") return true;
    try {
      return !(await resolver.canLookUp(request));
    } catch (error) {
      if (!(error instanceof ElbaError) || error instanceof LockOutdated) throw error;
      resolver.state.context.signal.throwIfAborted();
      resolver.state.context.report({
        type: "warning",
        message: `\`${name}\` is taken from the index, but \`${entry.name}\` may mean the collection's: ${error.message}`,
      });
      return true;
    }
  }

  needsNoIndex(request: DependencyEdge): boolean {
    return !this.requestedIndices.has(request);
  }

  /** Returns the solver's id for a request, or undefined for a built-in library, which is checked elsewhere. */
  idOf(request: DependencyEdge): string | undefined {
    const { resolver } = this;
    let { name } = request.dependency;
    let index = this.requestedIndices.get(request);
    if (index === undefined) {
      const target =
        resolver.targets.get(request) ?? resolver.binding(name) ?? resolver.declarations.rootOverrides(request)[0];
      if (target === resolver.root) return resolver.root.name;
      if (target?.kind === "bundled") return undefined;
      if (target?.kind === "index") {
        name = target.request.dependency.name;
        index = target.index;
      }
    }
    const plain = this.spellings.get(nameKey(name)) ?? name;
    this.spellings.set(nameKey(name), plain);
    const taken = this.slots.get(plain);
    const id = taken === undefined || taken.index?.key === index?.key ? plain : `${plain}@${index?.label ?? "source"}`;
    if (!this.slots.has(id)) this.slots.set(id, { name, request, index });
    return id;
  }

  slot(id: string): Slot {
    const slot = this.slots.get(id);
    if (slot === undefined) throw new Error(`the solver asks for \`${id}\`, which nothing has required`);
    return slot;
  }

  entry(id: string, version: Version): IndexEntry {
    const entries = this.slot(id).entries ?? [];
    const entry =
      entries.find((candidate) => candidate.version === version) ??
      entries.find((candidate) => compareVersions(candidate.version, version) === 0);
    if (entry === undefined) throw new Error(`the solver asks for a version of \`${id}\` that it was not offered`);
    return entry;
  }

  open(index: IndexRef): Promise<JsonIndex> {
    this.opened.set(index.key, index.source);
    return this.indices.index(index.source);
  }

  /** Returns the indices that have been opened. */
  openedIndices(): Iterable<IndexSource> {
    return this.opened.values();
  }

  placeOf(requirement: Requirement | undefined): Place | undefined {
    return requirement && this.places.get(requirement);
  }

  private requirements(requests: readonly DependencyEdge[]): Requirement[] {
    const { declarations, root } = this.resolver;
    return requests.flatMap((request) => {
      const name = this.idOf(request);
      // A manifest's request for the root is checked together with cycles, which gives a better error.
      if (name === undefined || (name === root.name && request.dependent !== undefined)) return [];
      const requirement = { name, constraint: declarations.constraint(request) ?? anyVersion };
      const patch = declarations.patch(request.dependency.name);
      this.places.set(requirement, (patch?.constraint === undefined ? request.dependency : patch).place);
      return [requirement];
    });
  }
}

function requireVersion(name: PackageName, entries: readonly IndexEntry[], asked: Version | undefined): void {
  if (asked === undefined || entries.length === 0) return;
  if (entries.some(({ version }) => compareVersions(version, asked) === 0)) return;
  throw new ElbaError(`\`${name}\` has no version ${formatVersion(asked)}`, {
    hints: [`\`elba info ${name}\` lists its versions`],
  });
}
