/**
 * Binds every name that needs no solver: directories, repositories, archives, collections and the compiler's libraries.
 * Each of these has one version, whose dependencies its manifest tells. A name in an index is bound to that index only.
 *
 * The walk goes in waves. All sources of a wave are fetched in parallel and then entered in the order of the requests,
 * so the result does not depend on which transfer ends first. A bare name without a source waits until no wave has a
 * source left, since any manifest may yet give one. A wish that comes too late for a choice that could have met it is
 * remembered, and the walk starts over; that ends, because each wish is remembered only once.
 */
import { allows } from "../core/constraint";
import { ipkgName, isBareName, type NameKey, nameKey, type PackageName, sameName } from "../core/names";
import { identityOf } from "../indices/identity";
import type { Dependency, Package } from "../manifest/package";
import { answersTo } from "../manifest/read";
import { mayBeBuiltin } from "./builtin";
import { boundViolation, sourceConflict } from "./conflicts";
import { Declarations } from "./declarations";
import { Lookup } from "./lookup";
import {
  allInOrder,
  type Binding,
  type DependencyEdge,
  type DirectDependency,
  type DirectPackage,
  LockOutdated,
  onBehalfOf,
  Restart,
  type SourcedDependency,
} from "./model";
import { acceptSamePins, Pinning } from "./pinning";
import type { ResolveState } from "./state";

export class SourceResolver {
  readonly root: DirectPackage;
  readonly devRequests: readonly DependencyEdge[];
  readonly suites: DirectPackage[] = [];
  readonly declarations: Declarations;
  readonly pinning: Pinning;
  /** Every request that has been walked, in order. */
  readonly targets = new Map<DependencyEdge, Binding>();
  private readonly bindings = new Map<NameKey, Binding>();
  private readonly packages: DirectPackage[] = [];
  private readonly lookup: Lookup;

  constructor(readonly state: ResolveState) {
    const { context, root: project, indexNames, named } = state;
    this.root = this.own(project.package, false);
    this.devRequests = requestsOf(this.root, project.package.devDependencies, []);
    this.root.requests.push(...requestsOf(this.root, project.package.dependencies, []));
    this.declarations = new Declarations(this.root, {
      context,
      indexNames,
      pack: project.pack,
      collection: named?.name,
    });
    this.pinning = new Pinning(state);
    this.lookup = new Lookup(state, this.declarations);
  }

  binding(name: PackageName): Binding | undefined {
    return sameName(name, this.root.name) ? this.root : this.bindings.get(nameKey(name));
  }

  /** Suites come after everything else, so that the rest of the graph is the same with them and without. */
  async requireSuites(): Promise<void> {
    for (const found of this.state.root.suites()) {
      const suite = this.own(found, true);
      suite.requests.push(...requestsOf(suite, found.dependencies, []));
      this.suites.push(suite);
    }
    await this.require(this.suites.flatMap((suite) => suite.requests));
  }

  /** Binds what these requests ask for, and all that it needs in turn. */
  async require(requests: readonly DependencyEdge[]): Promise<void> {
    let wave = requests.filter((request) => !this.targets.has(request));
    const walked: DependencyEdge[] = [];
    const waiting: DependencyEdge[] = [];
    while (wave.length > 0 || waiting.length > 0) {
      this.state.context.signal.throwIfAborted();
      const wishes = wave.length > 0 ? this.declared(wave, waiting) : await this.search(waiting.splice(0));
      walked.push(...wave);
      wave = await this.bind(wishes);
    }
    for (const request of walked) {
      const target = this.isForRoot(request) ? this.root : this.bindings.get(nameKey(request.dependency.name));
      if (target !== undefined) this.targets.set(request, target);
    }
  }

  /** Fails on a bound that its one version does not meet, unless a newer one may be had by letting go of a pin. */
  checkBound(request: DependencyEdge, target: Binding): void {
    const constraint = this.declarations.constraint(request);
    if (constraint === undefined || target.kind === "index") return;
    const version = target.kind === "direct" ? target.package.version : target.version;
    if (version === undefined || allows(constraint, version)) return;
    const violation = boundViolation(request, constraint, target, version, this.state.directory);
    if (target.kind !== "direct" || !target.kept || this.state.isUnlocked(target.name)) throw violation;
    if (this.state.lockedOnly) throw new LockOutdated(violation.message, { place: violation.place });
    this.state.unlocked.add(nameKey(target.name));
    throw new Restart();
  }

  private isForRoot({ dependency: { name, source }, dependent }: DependencyEdge): boolean {
    const isSuite = dependent !== undefined && this.suites.includes(dependent);
    // Many a suite is called `test`, and when it is the root, `test` is still the compiler's library.
    if (!isSuite && source.kind === "default" && mayBeBuiltin(name, this.root.package.language)) return false;
    if (sameName(name, this.root.name)) return true;
    return isSuite && answersTo(this.root.name, name) && !this.bindings.has(nameKey(name));
  }

  /** The wishes of the requests that have a source. The others are left `waiting`. */
  private declared(requests: readonly DependencyEdge[], waiting: DependencyEdge[]): SourcedDependency[] {
    return requests.flatMap((request) => {
      if (this.isForRoot(request)) return [];
      const wishes = this.declarations.sourcesFor(request);
      if (wishes.length === 0) waiting.push(request);
      return wishes;
    });
  }

  private async search(requests: readonly DependencyEdge[]): Promise<SourcedDependency[]> {
    const unbound = [...groupByName(requests, (request) => request)].filter(([key]) => !this.bindings.has(key));
    const searches = unbound.map(async ([key, [request]]) => {
      const found = this.state.learned.get(key)?.[0] ?? (await this.lookup.find(request, this.packages));
      return { key, found };
    });
    return (await allInOrder(searches)).flatMap(({ key, found }) => {
      if ("request" in found) return [found];
      this.bindings.set(key, found);
      return [];
    });
  }

  /** Gives the requests of the packages that are new. */
  private async bind(wishes: readonly SourcedDependency[]): Promise<DependencyEdge[]> {
    const groups = [...groupByName(wishes, (sourced) => sourced.request)];
    const made = await allInOrder(
      groups.map(async ([key, group]) => {
        const bound = this.bindings.get(key);
        if (bound === undefined) return { key, binding: await this.make(group, this.state.learned.get(key) ?? []) };
        for (const sourced of group) await this.join(sourced, bound);
        return undefined;
      }),
    );
    const entered = made.flatMap((result) => (result ? this.enter(result.key, result.binding) : []));
    // An `.ipkg` asks for a package by the name that the compiler knows it by.
    for (const result of made) {
      const binding = result && this.bindings.get(result.key);
      if (binding === undefined || binding.kind === "bundled") continue;
      const name = binding.kind === "direct" ? binding.package.name : binding.request.dependency.name;
      const alias = nameKey(ipkgName(name) as PackageName);
      if (!this.bindings.has(alias) && !mayBeBuiltin(name)) this.bindings.set(alias, binding);
    }
    return entered;
  }

  private async make(
    group: readonly [SourcedDependency, ...SourcedDependency[]],
    learned: readonly SourcedDependency[],
  ): Promise<Binding> {
    const [first = group[0], ...rest] = [...group, ...learned].filter((sourced) => sourced.weak !== true);
    const rival = rest.find((sourced) => !isSameKind(first, sourced));
    if (rival !== undefined) throw sourceConflict(first, rival, this.state.directory);
    if (first.kind === "index") return first;

    const wishes: [DirectDependency, ...DirectDependency[]] = [
      first,
      ...rest.filter((sourced) => sourced.kind === "direct"),
    ];
    const { pinned, kept } = await this.pinning.choose(wishes);
    const { request, directory, ipkg, collection } = first;
    const { name, place } = request.dependency;
    const load = () => this.state.context.store.load(pinned, { name, directory, ipkg });
    const ahead = kept && !this.state.context.store.has(pinned) ? this.lookup.fetchAhead(request) : undefined;
    const stored = await onBehalfOf(request, first.place ?? place, load).finally(() => ahead);
    const fromCollection =
      collection !== undefined || (first.weak === true && request.dependent?.fromCollection === true);
    return {
      kind: "direct",
      name: sameName(stored.package.name, name) ? stored.package.name : name,
      ...stored,
      pinned: pinned.kind === "dir" ? { ...pinned, path: stored.package.root } : pinned,
      wishes,
      kept,
      weakOverrides: fromCollection || request.dependent?.weakOverrides === true,
      fromCollection,
      requests: [],
    };
  }

  /** One manifest is one package, by whichever name it is asked for. */
  private enter(key: NameKey, binding: Binding): DependencyEdge[] {
    const path = binding.kind === "direct" ? binding.package.manifestPath : undefined;
    const same = [this.root, ...this.packages].find((known) => known.package.manifestPath === path);
    this.bindings.set(key, same ?? binding);
    if (binding.kind !== "direct") return [];
    if (same !== undefined) {
      if (same !== this.root) same.wishes.push(...binding.wishes);
      return [];
    }
    this.packages.push(binding);
    const chain = binding.wishes[0]?.request.chain ?? [];
    binding.requests.push(...requestsOf(binding, binding.package.dependencies, chain));
    return binding.requests;
  }

  /** Has a wish take the binding that its name already has. */
  private async join(sourced: SourcedDependency, bound: Binding): Promise<void> {
    if (sourced.weak === true || bound === this.root) return;
    const origin = bound.kind === "direct" ? bound.wishes[0] : bound.kind === "index" ? bound : undefined;
    if (origin === undefined || origin.weak === true) return this.startOverWith(sourced, origin ?? sourced);
    if (!isSameKind(origin, sourced)) throw sourceConflict(origin, sourced, this.state.directory);
    if (bound.kind !== "direct" || origin.kind !== "direct" || sourced.kind !== "direct") return;

    const elsewhere = (await this.pinning.address(origin)) !== (await this.pinning.address(sourced));
    if (elsewhere) throw sourceConflict(origin, sourced, this.state.directory);
    const known = bound.wishes.some(({ source }) => acceptSamePins(source, sourced.source));
    if (!known && !(await this.pinning.meets(sourced, bound.pinned))) return this.startOverWith(sourced, origin);
    bound.wishes.push(sourced);
  }

  private startOverWith(sourced: SourcedDependency, rival: SourcedDependency): never {
    const key = nameKey(sourced.request.dependency.name);
    const learned = this.state.learned.get(key) ?? [];
    if (learned.some((other) => identify(other) === identify(sourced))) {
      throw sourceConflict(rival, sourced, this.state.directory);
    }
    this.state.learned.set(key, [...learned, sourced]);
    throw new Restart();
  }

  private own(found: Package, weakOverrides: boolean): DirectPackage {
    const { fetched } = this.state.root;
    return {
      kind: "direct",
      name: found.name,
      package: found,
      origin: fetched?.origin ?? { kind: "local" },
      pinned: fetched?.pinned ?? { kind: "dir", path: found.root, writtenAbsolute: false },
      wishes: [],
      kept: false,
      weakOverrides,
      fromCollection: fetched?.fromCollection ?? false,
      requests: [],
    };
  }
}

/** Whether a request by an entry of an index is for the walk to answer. Any other is for an index. */
export function isForSourceResolver(resolver: SourceResolver, request: DependencyEdge): boolean {
  const { name } = request.dependency;
  const bound = resolver.binding(name);
  return (
    bound === resolver.root || (bound !== undefined && isBareName(name)) || resolver.declarations.isOverridden(name)
  );
}

function requestsOf(
  dependent: DirectPackage,
  dependencies: readonly Dependency[],
  above: DependencyEdge["chain"],
): DependencyEdge[] {
  const chain = [...above, dependent.name];
  const byName = (left: Dependency, right: Dependency): number => (nameKey(left.name) < nameKey(right.name) ? -1 : 1);
  return dependencies.toSorted(byName).map((dependency) => ({ dependency, chain, dependent }));
}

function groupByName<T>(items: readonly T[], requestOf: (item: T) => DependencyEdge): Map<NameKey, [T, ...T[]]> {
  const groups = new Map<NameKey, [T, ...T[]]>();
  for (const item of items) {
    const key = nameKey(requestOf(item).dependency.name);
    if (groups.get(key)?.push(item) === undefined) groups.set(key, [item]);
  }
  return groups;
}

/** Both direct, or both for the same index. */
function isSameKind(left: SourcedDependency, right: SourcedDependency): boolean {
  return left.kind === "index" && right.kind === "index"
    ? left.index.key === right.index.key
    : left.kind === right.kind;
}

function identify(sourced: SourcedDependency): string {
  return sourced.kind === "index" ? `index+${sourced.index.key}` : identityOf(sourced.source);
}
