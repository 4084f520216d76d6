/** Chooses the versions of the index packages, and fetches an index anew where its copy in the cache falls short. */
import { ElbaError } from "../core/errors";
import { type NameKey, nameKey, type PackageName } from "../core/names";
import { formatDirect } from "../core/resolution";
import { nearest } from "../core/suggest";
import { compareVersions, formatVersion, type Version } from "../core/version";
import type { IndexEntry } from "../indices/entries";
import { isRelativeSource } from "../indices/identity";
import type { JsonIndex } from "../indices/json-index";
import { explain, type Failure, solve } from "../solver";
import { checkpoint } from "../system/process/interrupts";
import { sourceConflict } from "./conflicts";
import type { IndexPin } from "./lockfile/lockfile";
import type { Selection } from "./lockfile/reuse";
import type { DependencyEdge, IndexDependency, IndexPackage, IndexRef } from "./model";
import { GraphProvider } from "./provider";
import type { SourceResolver } from "./source-resolver";

/** `requests` are those of the root and of its suites. */
export async function solveIndexed(walk: SourceResolver, requests: readonly DependencyEdge[]): Promise<Selection> {
  const catalog = await walk.attempt.tools.indices();
  for (;;) {
    const provider = new GraphProvider(walk, catalog);
    const request = provider.request(requests);
    const result = await solve({ ...request, pause: () => checkpoint(walk.attempt.tools.signal) }, provider);
    const moved = (versions: ReadonlyMap<string, Version>): boolean =>
      [...(request.locked ?? [])].some(([id, locked]) => compareVersions(versions.get(id) ?? locked, locked) !== 0);
    if ((result.kind === "failed" || moved(result.versions)) && catalog.expire(provider.indices())) continue;
    if (result.kind === "failed") throw await failure(result, provider);
    return select(walk, provider, result.versions);
  }
}

async function failure(result: Failure, provider: GraphProvider): Promise<ElbaError> {
  const explanation = await explain(result);
  const notes = [...explanation.lines];
  const hints: string[] = [];
  let place = provider.placeOf(explanation.requirements[0]);
  for (const [position, { name }] of explanation.unknown.entries()) {
    const slot = provider.slot(name);
    if (slot.index === undefined) continue;
    if (position === 0) place = slot.request.dependency.place;
    notes.push(`\`${name}\` was looked for in the index \`${slot.index.label}\``);
    const near = nearest(name, await (await provider.open(slot.index)).names()).filter((other) => other !== name);
    if (near.length > 0) hints.push(`did you mean \`${near.slice(0, 3).join("` or `")}\`?`);
  }
  return new ElbaError(explanation.message, { place, notes, hints: [...hints, ...explanation.hints] });
}

/** Follows the requests of the chosen versions from the root, so that every chain is one that the graph really has. */
async function select(
  walk: SourceResolver,
  provider: GraphProvider,
  versions: ReadonlyMap<string, Version>,
): Promise<Selection> {
  const selection = new Map<NameKey, IndexPackage>();
  const makers = new Map<NameKey, IndexDependency>();
  const seen = new Set<string>();
  const pending = [...provider.rootRequests];
  for (const request of pending) {
    const id = provider.idOf(request);
    const version = id === undefined ? undefined : versions.get(id);
    if (id === undefined || version === undefined || seen.has(id)) continue;
    seen.add(id);
    const { index, name } = provider.slot(id);
    const bound = walk.binding(name);
    if (index === undefined) {
      if (bound?.kind === "direct") pending.push(...bound.requests);
      continue;
    }
    const wish: IndexDependency = { kind: "index", request, index };
    const rival = makers.get(nameKey(name)) ?? (bound?.kind === "direct" ? bound.wishes[0] : undefined);
    if (rival !== undefined) throw sourceConflict(rival, wish, walk.attempt.directory);
    makers.set(nameKey(name), wish);

    const entry = provider.entry(id, version);
    const requests = await provider.requestsOf(entry, index, request.chain);
    await walk.require(requests.filter((needed) => provider.isWalked(needed)));
    const pin = pinOf(walk, entry, index, await provider.open(index));
    selection.set(nameKey(name), { kind: "index", name: entry.name, version: entry.version, index, pin, requests });
    pending.push(...requests);
    if (entry.yanked) walk.attempt.tools.report(yankWarning(entry.name, entry.version));
  }
  return selection;
}

/** A version is one set of files for good, so what was recorded of it stays, even through an update. */
function pinOf(
  { attempt, declarations }: SourceResolver,
  entry: IndexEntry,
  index: IndexRef,
  opened: JsonIndex,
): IndexPin {
  const before = attempt.lockfile?.packages.get(nameKey(entry.name));
  const pin = before?.source.kind === "index" ? before.source : undefined;
  const sameIndex = pin !== undefined && attempt.indexNames.locked(pin.index)?.key === index.key;
  const kept = sameIndex && before && compareVersions(before.version, entry.version) === 0 ? pin : undefined;
  const changed = kept?.checksum !== undefined && (entry.checksum ?? kept.checksum) !== kept.checksum;
  if (changed && !attempt.unlocked.has(nameKey(entry.name))) {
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
  const shown = location?.kind === "tar" ? { ...location, sha256: undefined } : location;
  const text = shown === undefined || inCache ? undefined : formatDirect(shown, opened.root);
  const trusted = attempt.unlocked.has(nameKey(entry.name)) ? undefined : kept;
  return {
    kind: "index",
    index: sameIndex ? pin.index : index.label,
    patched: declarations.patch(entry.name) !== undefined,
    location: text,
    checksum: entry.checksum ?? ((location?.kind ?? "tar") === "tar" ? trusted?.checksum : undefined),
    commit: location?.kind === "git" && trusted?.location === text ? trusted?.commit : undefined,
  };
}

function yankWarning(name: PackageName, version: Version) {
  return {
    type: "warning",
    message: `\`${name}\` ${formatVersion(version)} is yanked, and stays only because it is locked`,
    hints: [`\`elba update ${name}\` moves away from it`],
  } as const;
}
