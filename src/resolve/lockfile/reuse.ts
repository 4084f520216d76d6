/** Takes the versions of the index packages from the lockfile if they still fit, without the solver or any index. */
import { allows } from "../../core/constraint";
import { formatConstraint } from "../../core/constraint-text";
import { isBareName, type NameKey, nameKey } from "../../core/names";
import { compareVersions, formatVersion } from "../../core/version";
import { type DependencyEdge, type IndexPackage, type IndexRef, LockOutdated } from "../model";
import { isForSourceResolver, type SourceResolver } from "../source-resolver";

export type Selection = ReadonlyMap<NameKey, IndexPackage>;

/**
 * Each request holds its whole chain, so a lockfile with a far longer one than any real graph would fill the memory.
 */
const longestChain = 1000;

/** Returns the locked index packages, or throws `LockOutdated` if any of them no longer fits. */
export async function reuseLock(resolver: SourceResolver): Promise<Selection> {
  const reuse = new LockReuse(resolver);
  // The map grows while it is iterated, as index packages lead to patches and these to further requests.
  for (const [request, target] of resolver.targets) {
    if (target.kind === "index") await reuse.keep(request, target.index);
  }
  return reuse.selection;
}

class LockReuse {
  readonly selection = new Map<NameKey, IndexPackage>();
  /** These are the names that the root declared when the lockfile was written. */
  private readonly onceDeclared: ReadonlySet<NameKey>;

  constructor(private readonly resolver: SourceResolver) {
    const root = resolver.state.lockfile?.packages.get(nameKey(resolver.root.name));
    this.onceDeclared = new Set([...(root?.dependencies ?? []), ...(root?.devDependencies ?? [])].map(nameKey));
  }

  async keep(request: DependencyEdge, index: IndexRef): Promise<void> {
    const { state, declarations, targets } = this.resolver;
    const target = targets.get(request);
    const { name } = (target?.kind === "index" ? target.request : request).dependency;
    const locked = state.locked(name);
    const outdated = (problem: string): LockOutdated =>
      new LockOutdated(`\`${name}\` ${problem}`, { place: request.dependency.place });
    if (locked === undefined) throw outdated("is not locked");
    const pin = locked.source;
    if (pin.kind !== "index" || state.indexNames.locked(pin.index)?.key !== index.key) {
      throw outdated(`is locked to another source than the index \`${index.label}\``);
    }
    if ((pin.patched ?? false) !== (declarations.patch(name) !== undefined)) {
      throw outdated("has gained or lost a patch");
    }
    const constraint = declarations.constraint(request);
    if (constraint !== undefined && !allows(constraint, locked.version)) {
      throw outdated(`is locked to ${formatVersion(locked.version)}, which is not \`${formatConstraint(constraint)}\``);
    }
    if (this.selection.has(nameKey(name))) return;
    if (request.chain.length > longestChain) throw outdated(`is locked more than ${longestChain} dependencies deep`);

    const chain = [...request.chain, locked.name];
    const place = { file: state.root.lockfilePath };
    const requests = locked.dependencies.map((needed): DependencyEdge => {
      return { dependency: { name: needed, source: { kind: "default" }, place }, chain };
    });
    const { version } = locked;
    this.selection.set(nameKey(name), { kind: "index", name: locked.name, version, index, pin, requests });
    for (const needed of requests) await this.follow(needed);
  }

  /**
   * Follows a locked edge. The lockfile lacks its constraint, so the edge is trusted only if its target is unchanged.
   */
  private async follow(request: DependencyEdge): Promise<void> {
    const { state, targets } = this.resolver;
    const { name } = request.dependency;
    const locked = state.locked(name);
    const outdated = (): LockOutdated =>
      new LockOutdated(`\`${name}\` is not as it was locked for \`${request.chain.at(-1) ?? ""}\``);
    if (locked === undefined) throw outdated();
    const { source } = locked;
    if (isForSourceResolver(this.resolver, request) || (source.kind !== "index" && isBareName(name))) {
      await this.resolver.require([request]);
      const target = targets.get(request);
      if (target?.kind === "direct" && compareVersions(target.package.version, locked.version) !== 0) throw outdated();
      const hasLeftIndex = source.kind === "index" && target?.kind !== "index";
      if (hasLeftIndex && !this.resolver.isDecidedByRoot(name)) throw outdated();
      return;
    }
    const index = source.kind === "index" ? state.indexNames.locked(source.index) : undefined;
    if (index === undefined || this.resolver.binding(name)?.kind === "direct") throw outdated();
    // An earlier declaration in the root may have overridden the index that the entry names.
    if (this.onceDeclared.has(nameKey(name))) throw outdated();
    await this.keep(request, index);
  }
}
