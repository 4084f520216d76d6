/** Finds the package to install: in a repository, an index or the collection. Indices are always fetched again. */
import type { IndexSettings } from "../../config/model";
import { ElbaError } from "../../core/errors";
import { isBareName, type PackageName } from "../../core/names";
import { formatDirect, formatIndexResolution } from "../../core/resolution";
import type { IndexSource, RequestedSource } from "../../core/sources";
import { formatSpec, type Spec } from "../../core/spec";
import { didYouMean } from "../../core/suggest";
import { compareVersions, formatVersion } from "../../core/version";
import { openCollection } from "../../indices/collection";
import { type IndexEntry, isFromPublishing } from "../../indices/entries";
import { identityOf } from "../../indices/identity";
import { IndexSet } from "../../indices/index-set";
import type { JsonIndex } from "../../indices/json-index";
import { newestEntry } from "../../indices/newest";
import { findPackage } from "../../manifest/read";
import { allInOrder } from "../../resolve/model";
import { compilerFor } from "../../session/compiler";
import type { FetchedRoot } from "../../session/fetch-as-root";
import { makeFetcher } from "../../session/fetcher";
import { openIndices } from "../../session/fresh-indices";
import { userPackSettings } from "../../session/manifests";
import { pickHint } from "../../session/location";
import { namedCollection } from "../../manifest/named-collection";
import type { Session } from "../../session/session";
import { asRequest } from "../../sources/pins";
import { portableRelative } from "../../system/fs/files";

export interface FoundPackage extends FetchedRoot {
  /** The source to write in the record of installed programs. */
  readonly resolution: string;
  /** Whether the collection says that the program needs to find the libraries of the project that it is run in. */
  readonly packagePath?: boolean;
  /** The indices that the package's dependencies come from, the default first. */
  readonly indices?: readonly IndexSettings[];
}

export function findBySpec(session: Session, spec: Spec, offline: boolean): Promise<FoundPackage> {
  const { name, resolution } = spec;
  if (resolution !== undefined && resolution.kind !== "index") return findInSource(session, resolution, name, offline);
  const indexSet = openIndices(session, offline);
  if (resolution === undefined && isBareName(name)) return findInCollection(session, indexSet, name, offline);
  const resolutions =
    resolution === undefined ? session.settings.indices.map((index) => index.resolution) : [resolution];
  const sourcesByIdentity = new Map(resolutions.map(({ source }) => [identityOf(source), source]));
  return findInIndices(session, indexSet, spec, [...sourcesByIdentity.values()]);
}

/** Finds a package in a source. Without a `name`, it finds the package at the top of the source. */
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
  const pkg = findPackage(directory, {
    name,
    report: () => undefined,
    limits: session.settings.limits,
    pickHint: pickHint("install", requested, session.cwd),
  });
  return {
    name: pkg.name,
    source: asRequest(pinned),
    ipkg: pkg.format === "ipkg" ? portableRelative(directory, pkg.manifestPath) : undefined,
    resolution: formatDirect(pinned),
  };
}

async function findInCollection(
  session: Session,
  indexSet: IndexSet,
  name: PackageName,
  offline: boolean,
): Promise<FoundPackage> {
  const { settings, report } = session;
  const compiler = await compilerFor(session, { format: "ipkg", language: "idris2" }, undefined, { offline });
  const pack = userPackSettings(session);
  const named = namedCollection(undefined, session);
  const request = { source: settings.collections, named, pack, compiler, limits: settings.limits, report };
  const collection = await openCollection(indexSet, request);
  const [entry] = (await collection?.entries(name)) ?? [];
  if (collection === undefined || entry === undefined) {
    const note =
      collection === undefined
        ? `\`${formatDirect(settings.collections)}\` has no collection for this compiler`
        : `the collection \`${collection.name}\` does not have it`;
    const later = collection?.laterWith(name);
    if (later !== undefined) {
      throw new ElbaError(`there is no package \`${name}\``, {
        notes: [note, `${later.description} has it`],
        hints: [`\`elba install ${name} --collection ${later.name}\` tries it with your compiler`],
      });
    }
    throw new ElbaError(`there is no package \`${name}\``, {
      notes: [note],
      hints: [...didYouMean(name, (await collection?.names()) ?? []), "a package of an index is called `GROUP/NAME`"],
    });
  }
  const { source, ipkg, packagePath, notice } = entry;
  if (notice !== undefined) report({ type: "warning", message: `\`${name}\`: ${notice}` });
  return { name, source, ipkg, packagePath, collection: collection.name, resolution: formatDirect(source) };
}

/** A version of the wanted package that one index has. */
interface Candidate {
  readonly index: JsonIndex;
  readonly entry: IndexEntry;
  readonly resolution: IndexSettings["resolution"];
}

async function findInIndices(
  { settings, report }: Session,
  indexSet: IndexSet,
  spec: Spec,
  sources: readonly IndexSource[],
): Promise<FoundPackage> {
  const { name } = spec;
  const indices = await allInOrder(sources.map((source) => indexSet.index(source)));
  const listings = await allInOrder(indices.map(async (index) => ({ index, entries: await index.entries(name) })));
  const candidates: Candidate[] = [];
  for (const { index, entries } of listings) {
    const entry = chooseEntry(entries, spec);
    if (entry !== undefined) candidates.push({ index, entry, resolution: { kind: "index", source: index.source } });
  }
  const [candidate] = candidates;
  if (candidate === undefined) {
    const allEntries = listings.flatMap(({ entries }) => entries);
    throw await notFound(spec, indices, allEntries);
  }
  if (candidates.length > 1) throw ambiguous(spec, candidates);

  const { index, entry, resolution } = candidate;
  if (entry.yanked) report({ type: "warning", message: `\`${name}\` ${formatVersion(entry.version)} is yanked` });
  return {
    name,
    source: index.locate(entry),
    verified: isFromPublishing(entry),
    resolution: formatIndexResolution(resolution),
    indices: indicesFor(index, settings),
  };
}

/** Returns the indices that the dependencies of an index's packages come from, with that index as the default. */
export function indicesFor({ source, dependencies }: JsonIndex, settings: Session["settings"]): IndexSettings[] {
  const resolution = { kind: "index", source } as const;
  const others = [...dependencies].map(([alias, other]) => ({ alias, resolution: { ...resolution, source: other } }));
  return [{ resolution }, ...others, ...settings.indices];
}

/** Returns the version that the spec names, even if it is yanked, or else the newest usable one. */
function chooseEntry(entries: readonly IndexEntry[], { version }: Spec): IndexEntry | undefined {
  if (version === undefined) return newestEntry(entries);
  return entries.find((entry) => compareVersions(entry.version, version) === 0);
}

function ambiguous(spec: Spec, candidates: readonly Candidate[]): ElbaError {
  const { name } = spec;
  const choices = candidates.map(({ entry, resolution }) => formatSpec({ name, resolution, version: entry.version }));
  return new ElbaError(`several indices have \`${formatSpec(spec)}\``, {
    notes: choices,
    hints: [`pick one, as in \`elba install "${choices[0] ?? ""}"\``],
  });
}

async function notFound(spec: Spec, indices: readonly JsonIndex[], entries: readonly IndexEntry[]): Promise<ElbaError> {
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
