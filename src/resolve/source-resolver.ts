/**
 * Binds every name that needs no solver: directories, repositories, downloads, collections and built-in libraries. A
 * name from an index is bound only to that index, and gets its version later.
 *
 * The graph is explored breadth first, in waves. The sources of a wave are fetched in parallel and then entered in the
 * order of the requests, so the result does not depend on which transfer ends first. A bare name without a source waits
 * until no source is left to fetch, since any manifest may still give one. `resolve.ts` explains restarts.
 */
import { allows } from "../core/constraint";
import { ipkgName, isBareName, type NameKey, nameKey, type PackageName, sameName, textKey } from "../core/names";
import type { PinnedSource } from "../core/sources";
import { identityOf } from "../indices/identity";
import type { Dependency, Package } from "../manifest/package";
import { answersTo } from "../manifest/read";
import { MissingSuite } from "../manifest/suites";
import { mayBeBuiltin } from "./builtin";
import { boundViolation, sourceConflict } from "./conflicts";
import { loadDespiteSubmodules } from "./dead-submodules";
import { Declarations } from "./declarations";
import { Lookup, UnknownPackage } from "./lookup";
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
  /** This maps every request that has been followed to its binding, in the order in which they were followed. */
  readonly targets = new Map<DependencyEdge, Binding>();
  private readonly bindings = new Map<NameKey, Binding>();
  private readonly packages: DirectPackage[] = [];
  private readonly byManifest = new Map<string, DirectPackage>();
  private readonly lookup: Lookup;

  constructor(readonly state: ResolveState) {
    const { context, root: project, indexNames, named } = state;
    this.root = this.own(project.package, false);
    this.devRequests = requestsOf(this.root, project.package.devDependencies, []);
    addRequests(this.root, []);
    this.byManifest.set(project.package.manifestPath, this.root);
    this.declarations = new Declarations(this.root, {
      resolveContext: context,
      indexNames,
      pack: project.pack,
      collection: project.customScope ?? named?.name,
      substitute: project.substitute,
    });
    this.pinning = new Pinning(state);
    this.lookup = new Lookup(state, this.declarations);
  }

  binding(name: PackageName): Binding | undefined {
    return sameName(name, this.root.name) ? this.root : this.bindings.get(nameKey(name));
  }

  /** Binds the requests of the test suites. They come last, so that the rest of the graph is the same without them. */
  async requireSuites(): Promise<void> {
    for (const found of this.existingSuites()) {
      const suite = this.own(found, true);
      addRequests(suite, []);
      this.suites.push(suite);
    }
    await this.require(this.suites.flatMap((suite) => suite.requests));
  }

  /** Binds the names that these requests ask for, and everything that those packages need in turn. */
  async require(requests: readonly DependencyEdge[]): Promise<void> {
    let wave = requests.filter((request) => !this.targets.has(request));
    const followed: DependencyEdge[] = [];
    const waiting: DependencyEdge[] = [];
    while (wave.length > 0 || waiting.length > 0) {
      this.state.context.signal.throwIfAborted();
      const sourced = wave.length > 0 ? this.declared(wave, waiting) : await this.search(waiting.splice(0));
      for (const request of wave) followed.push(request);
      wave = await this.bind(sourced);
    }
    for (const request of followed) {
      const target = this.isForRoot(request) ? this.root : this.bindings.get(nameKey(request.dependency.name));
      if (target !== undefined) this.targets.set(request, target);
    }
  }

  /** Returns whether the compiler or the collection has a bare name. Nothing is bound or fetched for it. */
  async canLookUp(request: DependencyEdge): Promise<boolean> {
    try {
      await this.lookup.find(request, this.packages);
      return true;
    } catch (error) {
      if (error instanceof UnknownPackage) return false;
      throw error;
    }
  }

  /** Returns whether the root decides what a name means, which no index's entry can change. */
  isDecidedByRoot(name: PackageName): boolean {
    return this.binding(name) === this.root || this.declarations.isOverridden(name);
  }

  /**
   * Throws if the target's only version is outside the request's bound. If its pin is the lockfile's, this restarts
   * without that pin instead.
   */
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

  /** Returns the root's suites. A command that runs tests has already failed if one is missing, so this only warns. */
  private existingSuites(): Package[] {
    try {
      return this.state.root.suites();
    } catch (error) {
      if (!(error instanceof MissingSuite)) throw error;
      this.state.context.report({ type: "warning", message: error.message, place: error.place, hints: error.hints });
      return [];
    }
  }

  private isForRoot({ dependency: { name, source }, dependent }: DependencyEdge): boolean {
    const isSuite = dependent !== undefined && this.suites.includes(dependent);
    // Suites are often called `test`. Even if such a suite is the root, `test` still means the built-in library.
    if (!isSuite && source.kind === "default" && mayBeBuiltin(name, this.root.package.language)) return false;
    if (sameName(name, this.root.name)) return true;
    return isSuite && answersTo(this.root.name, name) && !this.bindings.has(nameKey(name));
  }

  /** Returns the sources that are declared for these requests, and adds the requests that have none to `waiting`. */
  private declared(requests: readonly DependencyEdge[], waiting: DependencyEdge[]): SourcedDependency[] {
    const sourced: SourcedDependency[] = [];
    for (const request of requests) {
      if (this.isForRoot(request)) continue;
      const sources = this.declarations.sourcesFor(request);
      if (sources.length === 0) waiting.push(request);
      sourced.push(...sources);
    }
    return sourced;
  }

  /** Looks up the bare names that are still unbound. Binds those that need no fetching, and returns the others. */
  private async search(requests: readonly DependencyEdge[]): Promise<SourcedDependency[]> {
    const unbound = [...groupByName(requests, (request) => request)].filter(([key]) => !this.bindings.has(key));
    const sourced: SourcedDependency[] = [];
    // The names take turns, since the error for an unknown one is costly to word and only the first is shown.
    for (const [key, [request]] of unbound) {
      const found = this.state.learned.get(key)?.[0] ?? (await this.lookup.find(request, this.packages));
      if ("request" in found) sourced.push(found);
      else this.bindings.set(key, found);
    }
    return sourced;
  }

  /** Binds the names of one wave, and returns the requests of the packages that are new. */
  private async bind(dependencies: readonly SourcedDependency[]): Promise<DependencyEdge[]> {
    const groups = [...groupByName(dependencies, ({ request }) => request)];
    const results = await allInOrder(
      groups.map(async ([key, group]) => {
        const bound = this.bindings.get(key);
        if (bound === undefined) {
          return { key, binding: await this.makeBinding(group, this.state.learned.get(key) ?? []) };
        }
        for (const sourced of group) await this.join(sourced, bound);
        return undefined;
      }),
    );
    const made = results.filter((result) => result !== undefined);
    const requests = made.flatMap(({ key, binding }) => this.enter(key, binding));
    for (const { key } of made) this.addIpkgAlias(key);
    return requests;
  }

  /** Also binds the name that the compiler knows a package by, since an `.ipkg` asks for it by that name. */
  private addIpkgAlias(key: NameKey): void {
    const binding = this.bindings.get(key);
    if (binding === undefined || binding.kind === "bundled") return;
    const name = binding.kind === "direct" ? binding.package.name : binding.request.dependency.name;
    const alias = textKey(ipkgName(name));
    if (!this.bindings.has(alias) && !mayBeBuiltin(name)) this.bindings.set(alias, binding);
  }

  /**
   * Pins and loads the package for a name that has no binding yet. Weak dependencies count only if there is no other.
   */
  private async makeBinding(
    group: readonly [SourcedDependency, ...SourcedDependency[]],
    learned: readonly SourcedDependency[],
  ): Promise<Binding> {
    const [first = group[0], ...rest] = [...group, ...learned].filter((sourced) => sourced.weak !== true);
    const rival = rest.find((sourced) => !isSameKind(first, sourced));
    if (rival !== undefined) throw sourceConflict(first, rival, this.state.directory);
    if (first.kind === "index") return first;

    const direct: [DirectDependency, ...DirectDependency[]] = [
      first,
      ...rest.filter((sourced) => sourced.kind === "direct"),
    ];
    const { pinned: chosen, kept } = await this.pinning.choose(direct);
    const { request, directory, ipkg, collection } = first;
    const { name, place } = request.dependency;
    const { store, report } = this.state.context;
    const loadPin = (pin: PinnedSource) => store.load(pin, { name, directory, ipkg });
    const load = async () =>
      first.fromPack === true
        ? loadDespiteSubmodules(chosen, loadPin, report)
        : { pinned: chosen, stored: await loadPin(chosen) };
    const ahead = kept && !store.has(chosen) ? this.lookup.fetchAhead(request) : undefined;
    const { pinned, stored } = await onBehalfOf(request, first.place ?? place, load).finally(() => ahead);
    const fromCollection =
      collection !== undefined || (first.weak === true && request.dependent?.fromCollection === true);
    return {
      kind: "direct",
      name: sameName(stored.package.name, name) ? stored.package.name : name,
      ...stored,
      pinned: pinned.kind === "dir" ? { ...pinned, path: stored.package.root } : pinned,
      requestedBy: direct,
      kept,
      weakOverrides: fromCollection || request.dependent?.weakOverrides === true,
      fromCollection,
      requests: [],
    };
  }

  /** Records a new binding and returns its requests. One manifest is one package, whichever name it is asked for by. */
  private enter(key: NameKey, binding: Binding): DependencyEdge[] {
    const same = binding.kind === "direct" ? this.byManifest.get(binding.package.manifestPath) : undefined;
    this.bindings.set(key, same ?? binding);
    if (binding.kind !== "direct") return [];
    if (same !== undefined) {
      if (same !== this.root) same.requestedBy.push(...binding.requestedBy);
      return [];
    }
    this.packages.push(binding);
    this.byManifest.set(binding.package.manifestPath, binding);
    addRequests(binding, binding.requestedBy[0]?.request.chain ?? []);
    return binding.requests;
  }

  /** Adds a dependency to the binding that its name already has. Restarts or throws if the binding does not meet it. */
  private async join(sourced: SourcedDependency, bound: Binding): Promise<void> {
    if (sourced.weak === true || bound === this.root) return;
    const origin = firstDependencyOf(bound);
    if (origin === undefined || origin.weak === true) return this.startOverWith(sourced, origin ?? sourced);
    if (!isSameKind(origin, sourced)) throw sourceConflict(origin, sourced, this.state.directory);
    if (bound.kind !== "direct" || origin.kind !== "direct" || sourced.kind !== "direct") return;

    const elsewhere = (await this.pinning.address(origin)) !== (await this.pinning.address(sourced));
    if (elsewhere) throw sourceConflict(origin, sourced, this.state.directory);
    const known = bound.requestedBy.some(({ source }) => acceptSamePins(source, sourced.source));
    if (!known && !(await this.pinning.meets(sourced, bound.pinned))) return this.startOverWith(sourced, origin);
    bound.requestedBy.push(sourced);
  }

  /** Remembers a late dependency and restarts. If it was already remembered, the conflict is real. */
  private startOverWith(sourced: SourcedDependency, rival: SourcedDependency): never {
    const key = nameKey(sourced.request.dependency.name);
    const learned = this.state.learned.get(key) ?? [];
    if (learned.some((other) => identify(other) === identify(sourced))) {
      throw sourceConflict(rival, sourced, this.state.directory);
    }
    this.state.learned.set(key, [...learned, sourced]);
    throw new Restart();
  }

  /** Makes the binding of the root or of one of its suites. */
  private own(found: Package, weakOverrides: boolean): DirectPackage {
    const { fetched } = this.state.root;
    return {
      kind: "direct",
      name: found.name,
      package: found,
      origin: fetched?.origin ?? { kind: "local" },
      pinned: fetched?.pinned ?? { kind: "dir", path: found.root, writtenAbsolute: false },
      requestedBy: [],
      kept: false,
      weakOverrides,
      fromCollection: fetched?.fromCollection ?? false,
      requests: [],
    };
  }
}

/** Returns whether the source resolver answers a request from an index's entry, if that leaves its origin open. */
export function isForSourceResolver(resolver: SourceResolver, request: DependencyEdge): boolean {
  const { name } = request.dependency;
  return resolver.isDecidedByRoot(name) || (isBareName(name) && resolver.binding(name) !== undefined);
}

/** Returns the dependency that made a binding. A built-in library has none. */
function firstDependencyOf(binding: Binding): SourcedDependency | undefined {
  if (binding.kind === "bundled") return undefined;
  return binding.kind === "index" ? binding : binding.requestedBy[0];
}

/** The requests are added one by one, since a call with very many arguments overflows the stack. */
function addRequests(dependent: DirectPackage, above: DependencyEdge["chain"]): void {
  for (const request of requestsOf(dependent, dependent.package.dependencies, above)) dependent.requests.push(request);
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
    const group = groups.get(key);
    if (group === undefined) groups.set(key, [item]);
    else group.push(item);
  }
  return groups;
}

/** Returns whether both dependencies are direct, or both are for the same index. */
function isSameKind(left: SourcedDependency, right: SourcedDependency): boolean {
  return left.kind === "index" && right.kind === "index"
    ? left.index.key === right.index.key
    : left.kind === right.kind;
}

function identify(sourced: SourcedDependency): string {
  return sourced.kind === "index" ? `index+${sourced.index.key}` : identityOf(sourced.source);
}
