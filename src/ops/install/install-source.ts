/** Finds the package that a spec or a repository means, in the indices or the collection, all fetched anew. */
import type { IndexSettings } from "../../config/model";
import { ElbaError } from "../../core/errors";
import { isBareName, type PackageName } from "../../core/names";
import { formatDirect, formatIndexResolution } from "../../core/resolution";
import type { IndexSource, RequestedSource } from "../../core/sources";
import { formatSpec, type Spec } from "../../core/spec";
import { didYouMean } from "../../core/suggest";
import { compareVersions, formatVersion, isPrerelease } from "../../core/version";
import { openCollection } from "../../indices/collection";
import type { IndexEntry } from "../../indices/entries";
import { identityOf } from "../../indices/identity";
import { IndexSet } from "../../indices/index-set";
import type { JsonIndex } from "../../indices/json-index";
import { findPackage } from "../../manifest/read";
import { allInOrder } from "../../resolve/model";
import { compilerFor } from "../../session/compiler";
import { makeFetcher } from "../../session/project";
import type { Session } from "../../session/session";
import { portableRelative } from "../../system/fs/files";
import type { FetchedRoot } from "../dependencies/fetch";

export interface FoundPackage extends FetchedRoot {
  /** What the record of installed programs calls its source. */
  readonly resolution: string;
  readonly packagePath?: boolean;
  /** The indices that its own dependencies come from, the default first. */
  readonly indices?: readonly IndexSettings[];
}

export function findBySpec(session: Session, spec: Spec, offline: boolean): Promise<FoundPackage> {
  const { name, resolution } = spec;
  if (resolution !== undefined && resolution.kind !== "index") return findInSource(session, resolution, name, offline);
  const { limits, indices } = session.settings;
  const catalog = new IndexSet({ fetcher: makeFetcher(session, offline), limits, offline, refresh: !offline });
  if (resolution === undefined && isBareName(name)) return findInCollection(session, catalog, name);
  const sources = (resolution === undefined ? indices.map((index) => index.resolution) : [resolution]).map(
    ({ source }) => [identityOf(source), source] as const,
  );
  return findInIndices(session, catalog, spec, [...new Map(sources).values()]);
}

/** Without a name, the package at the top of the source. */
export async function findInSource(
  session: Session,
  requested: RequestedSource,
  name: PackageName | undefined,
  offline: boolean,
): Promise<FoundPackage> {
  const fetcher = makeFetcher(session, offline);
  const subject = `\`${name ?? formatDirect(requested)}\``;
  const pinned = await fetcher.pin(requested, { subject });
  const directory = await fetcher.checkout(pinned, { subject });
  const pkg = findPackage(directory, { name, report: () => undefined, limits: session.settings.limits });
  return {
    name: pkg.name,
    source:
      pinned.kind === "git" ? { kind: "git", url: pinned.url, ref: { kind: "rev", name: pinned.commit } } : pinned,
    ipkg: pkg.format === "ipkg" ? portableRelative(directory, pkg.manifestPath) : undefined,
    resolution: formatDirect(pinned),
  };
}

async function findInCollection(session: Session, catalog: IndexSet, name: PackageName): Promise<FoundPackage> {
  const { settings, report } = session;
  const compiler = await compilerFor(session, { format: "ipkg", language: "idris2" });
  const named = settings.collection === undefined ? undefined : { name: settings.collection };
  const request = { source: settings.collections, named, compiler, limits: settings.limits, report };
  const collection = await openCollection(catalog, request);
  const [entry] = (await collection?.entries(name)) ?? [];
  if (collection === undefined || entry === undefined) {
    const note =
      collection === undefined
        ? `\`${formatDirect(settings.collections)}\` has no collection for this compiler`
        : `the collection \`${collection.name}\` does not have it`;
    throw new ElbaError(`there is no package \`${name}\``, {
      notes: [note],
      hints: [...didYouMean(name, (await collection?.names()) ?? []), "a package of an index is called `GROUP/NAME`"],
    });
  }
  const { source, ipkg, packagePath, notice } = entry;
  if (notice !== undefined) report({ type: "warning", message: `\`${name}\`: ${notice}` });
  return { name, source, ipkg, packagePath, collection: collection.name, resolution: formatDirect(source) };
}

async function findInIndices(
  { settings, report }: Session,
  catalog: IndexSet,
  spec: Spec,
  sources: readonly IndexSource[],
): Promise<FoundPackage> {
  const { name } = spec;
  const indices = await allInOrder(sources.map((source) => catalog.index(source)));
  const listed = await allInOrder(indices.map(async (index) => ({ index, entries: await index.entries(name) })));
  const offers = listed.flatMap(({ index, entries }) => {
    const entry = chooseEntry(entries, spec);
    return entry === undefined ? [] : { index, entry, resolution: { kind: "index", source: index.source } as const };
  });
  const [offer, rival] = offers;
  if (offer === undefined) {
    throw await notOffered(
      spec,
      indices,
      listed.flatMap(({ entries }) => entries),
    );
  }
  if (rival !== undefined) {
    const choices = offers.map(({ entry, resolution }) => formatSpec({ name, resolution, version: entry.version }));
    throw new ElbaError(`several indices have \`${formatSpec(spec)}\``, {
      notes: choices,
      hints: [`pick one, as in \`elba install "${choices[0] ?? ""}"\``],
    });
  }

  const { index, entry, resolution } = offer;
  if (entry.yanked) report({ type: "warning", message: `\`${name}\` ${formatVersion(entry.version)} is yanked` });
  const others = [...index.dependencies].map(([alias, source]) => ({ alias, resolution: { ...resolution, source } }));
  return {
    name,
    source: index.locate(entry),
    resolution: formatIndexResolution(resolution),
    indices: [{ resolution }, ...others, ...settings.indices],
  };
}

/** The version asked for, or else the newest that is not yanked, and a pre-release only where there is no other. */
function chooseEntry(entries: readonly IndexEntry[], { version }: Spec): IndexEntry | undefined {
  if (version !== undefined) return entries.find((entry) => compareVersions(entry.version, version) === 0);
  const available = entries.filter(({ yanked }) => !yanked);
  return available.findLast((entry) => !isPrerelease(entry.version)) ?? available.at(-1);
}

async function notOffered(spec: Spec, indices: readonly JsonIndex[], entries: readonly IndexEntry[]) {
  const { name, version } = spec;
  if (entries.length === 0) {
    const names = await allInOrder(indices.map((index) => index.names()));
    return new ElbaError(`there is no package \`${name}\``, {
      notes: indices.map(({ source }) => `\`${formatIndexResolution({ kind: "index", source })}\` does not have it`),
      hints: didYouMean(name, names.flat()),
    });
  }
  const versions = [...new Set(entries.map((entry) => formatVersion(entry.version)))].reverse();
  const message =
    version === undefined
      ? `every version of \`${name}\` is yanked`
      : `\`${name}\` has no version ${formatVersion(version)}`;
  return new ElbaError(message, {
    notes: [`it has ${versions.slice(0, 10).join(", ")}${versions.length > 10 ? " and older ones" : ""}`],
    hints: [`ask for one of those, as in \`elba install "${name}|${versions[0] ?? ""}"\``],
  });
}
