/** Takes the versions of the index packages straight from the lockfile, with no solver and no index, if they still fit. */
import { allows } from "../../core/constraint";
import { formatConstraint } from "../../core/constraint-text";
import { isBareName, type NameKey, nameKey } from "../../core/names";
import { compareVersions, formatVersion } from "../../core/version";
import { type DependencyEdge, type IndexPackage, type IndexRef, LockOutdated } from "../model";
import { isForWalk, type SourceResolver } from "../source-resolver";

export type Selection = ReadonlyMap<NameKey, IndexPackage>;

/** Each request holds its whole chain, so a lockfile with a far longer one than any real graph would fill the memory. */
const longestChain = 1000;

/** Throws `Stale` if they do not. */
export async function reuseLock(walk: SourceResolver): Promise<Selection> {
  const keeper = new Keeper(walk);
  // The map grows while it is iterated, as index packages lead to patches and these to further requests.
  for (const [request, target] of walk.targets) {
    if (target.kind === "index") await keeper.keep(request, target.index);
  }
  return keeper.selection;
}

class Keeper {
  readonly selection = new Map<NameKey, IndexPackage>();
  /** The names that the root declared when the lockfile was written. */
  private readonly onceDeclared: ReadonlySet<NameKey>;

  constructor(private readonly walk: SourceResolver) {
    const root = walk.attempt.lockfile?.packages.get(nameKey(walk.root.name));
    this.onceDeclared = new Set([...(root?.dependencies ?? []), ...(root?.devDependencies ?? [])].map(nameKey));
  }

  async keep(request: DependencyEdge, index: IndexRef): Promise<void> {
    const { attempt, declarations, targets } = this.walk;
    const target = targets.get(request);
    const { name } = (target?.kind === "index" ? target.request : request).dependency;
    const locked = attempt.locked(name);
    const stale = (problem: string): LockOutdated =>
      new LockOutdated(`\`${name}\` ${problem}`, { place: request.dependency.place });
    if (locked === undefined) throw stale("is not locked");
    const pin = locked.source;
    if (pin.kind !== "index" || attempt.indexNames.locked(pin.index)?.key !== index.key) {
      throw stale(`is locked to another source than the index \`${index.label}\``);
    }
    if ((pin.patched ?? false) !== (declarations.patch(name) !== undefined)) throw stale("has gained or lost a patch");
    const constraint = declarations.constraint(request);
    if (constraint !== undefined && !allows(constraint, locked.version)) {
      throw stale(`is locked to ${formatVersion(locked.version)}, which is not \`${formatConstraint(constraint)}\``);
    }
    if (this.selection.has(nameKey(name))) return;
    if (request.chain.length > longestChain) throw stale(`is locked more than ${longestChain} dependencies deep`);

    const chain = [...request.chain, locked.name];
    const place = { file: attempt.subject.lockfilePath };
    const requests = locked.dependencies.map((needed): DependencyEdge => {
      return { dependency: { name: needed, source: { kind: "default" }, place }, chain };
    });
    const { version } = locked;
    this.selection.set(nameKey(name), { kind: "index", name: locked.name, version, index, pin, requests });
    for (const needed of requests) await this.follow(needed);
  }

  /** The lockfile does not hold what an entry asks for, so it answers for an edge only if its other end is unchanged. */
  private async follow(request: DependencyEdge): Promise<void> {
    const { attempt, targets } = this.walk;
    const { name } = request.dependency;
    const locked = attempt.locked(name);
    const stale = (): LockOutdated =>
      new LockOutdated(`\`${name}\` is not as it was locked for \`${request.chain.at(-1) ?? ""}\``);
    if (locked === undefined) throw stale();
    const { source } = locked;
    if (isForWalk(this.walk, request) || (source.kind !== "index" && isBareName(name))) {
      await this.walk.require([request]);
      const target = targets.get(request);
      if (target?.kind === "direct" && compareVersions(target.package.version, locked.version) !== 0) throw stale();
      return;
    }
    const index = source.kind === "index" ? attempt.indexNames.locked(source.index) : undefined;
    if (index === undefined || this.walk.binding(name)?.kind === "direct") throw stale();
    // What the root once declared may have overruled the index that the entry names.
    if (this.onceDeclared.has(nameKey(name))) throw stale();
    await this.keep(request, index);
  }
}
