/**
 * Chooses the versions of the index packages with the solver. If solving fails or moves a locked version, any index
 * that came from the cache is fetched again and the solver is run once more.
 */
import { ElbaError } from "../core/errors";
import { type NameKey, nameKey, type PackageName, sameName, shortName } from "../core/names";
import { formatDirect, formatIndexResolution } from "../core/resolution";
import { quoteWord } from "../core/shell";
import { withChecksum } from "../core/source-syntax/tar";
import type { RequestedSource } from "../core/sources";
import { nearest } from "../core/suggest";
import { compareVersions, formatVersion, type Version } from "../core/version";
import type { IndexEntry } from "../indices/entries";
import { isRelativeSource } from "../indices/identity";
import type { JsonIndex } from "../indices/json-index";
import { explain, type Failure, solve } from "../solver";
import { pinRulesOf } from "../sources/pins";
import { checkpoint } from "../system/process/interrupts";
import { originConflict, sourceConflict } from "./conflicts";
import type { IndexPin } from "./lockfile/lockfile";
import type { Selection } from "./lockfile/reuse";
import type { DependencyEdge, IndexDependency, IndexPackage, IndexRef } from "./model";
import { GraphProvider } from "./provider";
import type { SourceResolver } from "./source-resolver";
import type { ResolveState } from "./state";

/** Solves for `requests`, which are those of the root and of its suites. */
export async function solveIndexed(resolver: SourceResolver, requests: readonly DependencyEdge[]): Promise<Selection> {
  const indices = await resolver.state.context.indices();
  for (;;) {
    const provider = new GraphProvider(resolver, indices);
    const request = provider.request(requests);
    const result = await solve({ ...request, pause: () => checkpoint(resolver.state.context.signal) }, provider);
    const moved = (versions: ReadonlyMap<string, Version>): boolean =>
      [...(request.locked ?? [])].some(([id, locked]) => compareVersions(versions.get(id) ?? locked, locked) !== 0);
    if ((result.kind === "failed" || moved(result.versions)) && indices.expire(provider.openedIndices())) continue;
    if (result.kind === "failed") throw await failure(result, provider, resolver.state);
    return select(resolver, provider, result.versions);
  }
}

async function failure(result: Failure, provider: GraphProvider, state: ResolveState): Promise<ElbaError> {
  const explanation = await explain(result);
  const notes = [...explanation.lines];
  const hints: string[] = [];
  let place = provider.placeOf(explanation.requirements[0]);
  for (const [position, { name }] of explanation.unknown.entries()) {
    const slot = provider.slot(name);
    if (slot.index === undefined) continue;
    if (position === 0) place = slot.request.dependency.place;
    notes.push(`\`${name}\` was looked for in the index \`${slot.index.label}\``);
    const other =
      slot.request.chain.length > 1 ? undefined : await otherIndexWith(slot.name, slot.index, provider, state);
    if (other !== undefined) {
      hints.push(
        `the index \`${other.label}\` has it; \`elba add ${name} --index ${quoteWord(other.option)}\` takes it from there`,
      );
      continue;
    }
    const near = nearest(name, await (await provider.open(slot.index)).names()).filter((other) => other !== name);
    if (near.length > 0) hints.push(`did you mean \`${near.slice(0, 3).join("` or `")}\`?`);
    else hints.push(`\`elba search ${quoteWord(shortName(slot.name))}\` looks for packages like it`);
  }
  return new ElbaError(explanation.message, { place, notes, hints: [...hints, ...explanation.hints] });
}

/** Finds another index of the settings that has a package. elba never takes it unasked, since anyone may own it. */
async function otherIndexWith(
  name: PackageName,
  searched: IndexRef,
  provider: GraphProvider,
  { context, indexNames }: ResolveState,
): Promise<{ label: string; option: string } | undefined> {
  for (const { alias, resolution } of context.settings.indices) {
    const index = indexNames.of(resolution.source);
    if (index.key === searched.key) continue;
    try {
      const entries = await (await provider.open(index)).entries(name);
      if (entries.length > 0) return { label: index.label, option: alias ?? formatIndexResolution(resolution) };
    } catch (error) {
      if (!(error instanceof ElbaError) || context.signal.aborted) throw error;
    }
  }
  return undefined;
}

/** Follows the requests of the chosen versions from the root, so that every chain is one that the graph really has. */
async function select(
  resolver: SourceResolver,
  provider: GraphProvider,
  versions: ReadonlyMap<string, Version>,
): Promise<Selection> {
  const selection = new Map<NameKey, IndexPackage>();
  const origins = new Map<NameKey, IndexDependency>();
  const seen = new Set<string>();
  const pending = [...provider.rootRequests];
  for (const request of pending) {
    const id = provider.idOf(request);
    const version = id === undefined ? undefined : versions.get(id);
    if (id === undefined || version === undefined || seen.has(id)) continue;
    seen.add(id);
    const { index, name } = provider.slot(id);
    const bound = resolver.binding(name);
    if (index === undefined) {
      if (bound?.kind === "direct") pending.push(...bound.requests);
      continue;
    }
    const sourced: IndexDependency = { kind: "index", request, index };
    const rival = origins.get(nameKey(name)) ?? (bound?.kind === "direct" ? bound.requestedBy[0] : undefined);
    if (rival !== undefined) throw sourceConflict(rival, sourced, resolver.state.directory);
    origins.set(nameKey(name), sourced);

    const entry = provider.entry(id, version);
    const requests = await provider.requestsOf(entry, index, request.chain);
    await resolver.require(requests.filter((needed) => provider.needsNoIndex(needed)));
    refuseNamesakes(resolver, entry, requests);
    const pin = pinOf(resolver, entry, index, await provider.open(index));
    selection.set(nameKey(name), { kind: "index", name: entry.name, version: entry.version, index, pin, requests });
    pending.push(...requests);
    if (entry.yanked) resolver.state.context.report(yankWarning(entry.name, entry.version));
  }
  for (const sourced of origins.values()) {
    if (resolver.binding(sourced.request.dependency.name)?.kind === "bundled") throw originConflict(sourced);
  }
  return selection;
}

/** Throws if another package takes a name from an index, where this entry needs the compiler's or the collection's. */
function refuseNamesakes(resolver: SourceResolver, entry: IndexEntry, requests: readonly DependencyEdge[]): void {
  for (const [position, request] of requests.entries()) {
    const { name } = request.dependency;
    const target = resolver.targets.get(request);
    if (entry.dependencies[position]?.indexed !== false || target?.kind !== "index") continue;
    if (sameName(target.request.dependency.name, name) && !resolver.isDecidedByRoot(name)) {
      throw originConflict(target, request);
    }
  }
}

/** Makes the pin of an entry. The files of a version never change, so a locked hash stays even through an update. */
function pinOf(
  { state, declarations }: SourceResolver,
  entry: IndexEntry,
  index: IndexRef,
  opened: JsonIndex,
): IndexPin {
  const before = state.lockfile?.packages.get(nameKey(entry.name));
  const pin = before?.source.kind === "index" ? before.source : undefined;
  const sameIndex = pin !== undefined && state.indexNames.locked(pin.index)?.key === index.key;
  const kept = sameIndex && before && compareVersions(before.version, entry.version) === 0 ? pin : undefined;
  const changed = kept?.checksum !== undefined && (entry.checksum ?? kept.checksum) !== kept.checksum;
  if (changed && !state.unlocked.has(nameKey(entry.name))) {
    throw new ElbaError(
      `the index has another checksum for \`${entry.name}\` ${formatVersion(entry.version)} than the lockfile`,
      {
        place: entry.place,
        notes: [`locked ${kept.checksum}`, `index  ${entry.checksum ?? ""}`],
        hints: [
          `the archive was replaced after it was locked; if you trust the new one, run \`elba update ${entry.name}\``,
        ],
      },
    );
  }
  const { location } = entry;
  const inCache = location !== undefined && index.source.kind !== "dir" && isRelativeSource(location);
  const text =
    location === undefined || inCache ? undefined : formatDirect(withChecksum(location, undefined), opened.root);
  const trusted = state.unlocked.has(nameKey(entry.name)) ? undefined : kept;
  const hashKey = hashKeyOf(location);
  return {
    kind: "index",
    index: sameIndex ? pin.index : index.label,
    patched: declarations.patch(entry.name) !== undefined,
    location: text,
    checksum: entry.checksum ?? (hashKey === "checksum" ? trusted?.checksum : undefined),
    commit: hashKey === "commit" && trusted?.location === text ? trusted?.commit : undefined,
  };
}

/** Returns which hash pins an entry's files. An entry without a location is an archive in the index's registry. */
function hashKeyOf(location: RequestedSource | undefined): "commit" | "checksum" | undefined {
  if (location === undefined) return "checksum";
  return location.kind === "dir" ? undefined : pinRulesOf(location).hashKey;
}

function yankWarning(name: PackageName, version: Version) {
  return {
    type: "warning",
    message: `\`${name}\` ${formatVersion(version)} is yanked, and stays only because it is locked`,
    hints: [`\`elba update ${name}\` moves away from it, if the manifests allow another version`],
  } as const;
}
