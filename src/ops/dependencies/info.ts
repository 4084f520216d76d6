/** Implements `elba info`. An index or a collection says where a package is, but only its manifest describes it. */
import { formatConstraint } from "../../core/constraint-text";
import { ElbaError } from "../../core/errors";
import type { Language } from "../../core/language";
import { isBareName, nameKey, type PackageName, shortName } from "../../core/names";
import { formatDirect, formatIndexResolution } from "../../core/resolution";
import type { PinnedSource, RequestedSource } from "../../core/sources";
import { parseSpec, type Spec } from "../../core/spec";
import { nearest } from "../../core/suggest";
import { compareVersions, formatVersion } from "../../core/version";
import type { LaterCollection } from "../../indices/collection";
import { newestEntry } from "../../indices/newest";
import type { PackageIndex } from "../../indices/package-index";
import type { Dependency, Package, PackageDescription } from "../../manifest/package";
import { installationHint, mayBeBuiltin } from "../../resolve/builtin";
import type { LockedPackage } from "../../resolve/lockfile/lockfile";
import { SourceStore } from "../../resolve/store";
import { withSharedCacheLock } from "../../session/cache-lock";
import { makeFetcher } from "../../session/fetcher";
import { IndexReader, type IndexReaderOptions } from "../../session/index-reader";
import type { Session } from "../../session/session";
import { resolveShortName } from "../../session/short-name";
import { asRequest } from "../../sources/pins";
import { isInside } from "../../system/fs/files";
import { reportLater } from "./later";

export interface PackageInfo extends Partial<PackageDescription> {
  readonly name: string;
  /** The version is undefined for a package of a collection whose files cannot be fetched. */
  readonly version?: string;
  /** This is the version that the project has locked. */
  readonly locked?: string;
  /** The source is undefined for a package that lies inside a fetched index. */
  readonly source?: string;
  readonly index?: string;
  readonly collection?: string;
  /** This later collection has a newer commit. It is also the `collection` if the project's lacks the package. */
  readonly laterCollection?: string;
  /** This is true for a library that comes with the compiler. It has a version only if it is installed. */
  readonly builtin?: boolean;
  readonly notice?: string;
  readonly language?: Language;
  /** These are all the versions in the package's index, newest first. */
  readonly versions?: readonly { readonly version: string; readonly yanked: boolean }[];
  readonly dependencies?: readonly { readonly name: string; readonly constraint?: string }[];
}

interface Candidate {
  readonly facts: Omit<PackageInfo, "source">;
  readonly source: RequestedSource;
  /** This is the lockfile's pin, if the candidate comes from there. */
  readonly pinned?: PinnedSource;
  readonly ipkg?: string;
  readonly later?: LaterCollection;
}

/** Describes the package that `spec` names. A package that the project has locked by path or URL is preferred. */
export function packageInfo(
  session: Session,
  options: IndexReaderOptions & { readonly spec: string },
): Promise<PackageInfo> {
  return withSharedCacheLock(session, async () => {
    const spec = parseSpec(options.spec, session.cwd);
    const { name, resolution } = spec;
    const index = resolution?.kind === "index" ? formatIndexResolution(resolution) : options.index;
    const reader = new IndexReader(session, { ...options, index });
    const locked = reader.lockfile?.packages.get(nameKey(name));
    const usesLockfile = index === undefined && spec.version === undefined && !locked?.collection;
    const direct = directCandidate(spec, usesLockfile ? locked : undefined);
    const mayBeInstalled = direct === undefined && index === undefined && spec.version === undefined && !locked;
    const builtin = mayBeInstalled ? await describeBuiltin(reader, name) : undefined;
    if (builtin !== undefined) return builtin;
    const candidate = direct ?? (await findCandidate(reader, spec));

    const { later, facts } = candidate;
    if (later !== undefined) {
      const what =
        later.name === facts.collection ? `\`${name}\`, which your collection lacks` : `a newer commit of \`${name}\``;
      reportLater(session.report, later, what, name);
    }

    const isInIndex =
      candidate.source.kind === "dir" && isInside(session.settings.directories.cache, candidate.source.path);
    const known = {
      ...candidate.facts,
      locked: locked && formatVersion(locked.version),
      source: isInIndex ? undefined : formatDirect(candidate.pinned ?? candidate.source),
    };
    try {
      const found = await readCandidate(session, candidate, name, options.offline === true);
      const { about, language, version, dependencies } = found;
      return { version: formatVersion(version), dependencies: listed(dependencies), ...known, language, ...about };
    } catch (error) {
      if (!(error instanceof ElbaError) || direct !== undefined || session.signal.aborted) throw error;
      session.report({ type: "warning", message: `the manifest of \`${name}\` is not shown: ${error.message}` });
      return known;
    }
  });
}

/** Describes a library that comes with the compiler. One that is missing yields to a collection's package. */
async function describeBuiltin(reader: IndexReader, name: PackageName): Promise<PackageInfo | undefined> {
  if (!mayBeBuiltin(name, reader.project?.package.language)) return undefined;
  const compiler = await reader.compiler();
  const facts = { name: nameKey(name), builtin: true, language: compiler?.language };
  if (compiler !== undefined && !mayBeBuiltin(name, compiler.language)) return undefined;
  const version = compiler?.installed.get(facts.name);
  if (version !== undefined) return { ...facts, version: formatVersion(version) };
  if (compiler === undefined) return { ...facts, notice: "no compiler was found" };
  if ((await findInCollection(reader, name)) !== undefined) return undefined;
  const hint = installationHint(facts.name, compiler);
  return { ...facts, notice: hint === undefined ? "it is not installed" : `it is not installed; ${hint}` };
}

/** Returns the direct source that the spec gives or, if it gives no resolution, the one that is locked. */
function directCandidate({ name, resolution }: Spec, locked: LockedPackage | undefined): Candidate | undefined {
  const facts = { name };
  if (resolution !== undefined) return resolution.kind === "index" ? undefined : { facts, source: resolution };
  if (locked === undefined || locked.source.kind === "index") return undefined;
  return { facts, source: asRequest(locked.source), pinned: locked.source };
}

async function findCandidate(reader: IndexReader, { name, version }: Spec): Promise<Candidate> {
  const isLocked = ({ facts }: Candidate): boolean => {
    const source = reader.lockfile?.packages.get(nameKey(name))?.source;
    return source?.kind === "index" && source.index === facts.index;
  };
  const others = new Set<string>();
  const collected = isBareName(name) ? await findInCollection(reader, name) : undefined;
  const isOnlyLater = collected?.later !== undefined && collected.later.name === collected.facts.collection;
  if (collected !== undefined && !isOnlyLater) return collected;

  const candidates = await reader.inIndices(async (index, { label }): Promise<Candidate[]> => {
    const entries = await index.entries(name);
    const versions = entries.map((each) => ({ version: formatVersion(each.version), yanked: each.yanked })).reverse();
    for (const each of versions) others.add(each.version);
    const entry =
      version === undefined
        ? (newestEntry(entries) ?? entries.at(-1))
        : entries.find((each) => compareVersions(each.version, version) === 0);
    if (entry === undefined) return [];
    const dependencies = listed(entry.dependencies);
    const facts = { name: entry.name, version: formatVersion(entry.version), index: label, versions, dependencies };
    return [{ facts, source: index.locate(entry) }];
  });
  const candidate = candidates.find(isLocked) ?? candidates[0] ?? collected;
  if (candidate !== undefined) return candidate;
  reader.requireAnswer();
  if (version !== undefined && others.size > 0) {
    throw new ElbaError(`there is no version ${formatVersion(version)} of \`${name}\``, {
      notes: [`there are ${[...others].join(", ")}`],
    });
  }
  throw await unknownPackage(reader, name);
}

async function findInCollection(reader: IndexReader, name: PackageName): Promise<Candidate | undefined> {
  const [first] = await reader.inCollection(async (collection) => {
    const later = collection.laterWith(name);
    const holder = (await collection.entries(name)).length > 0 ? collection : (later?.index ?? collection);
    return (await holder.entries(name)).map(({ source, ipkg, notice }) => ({
      facts: { name, collection: holder.name, laterCollection: later?.name, notice },
      later,
      source,
      ipkg,
    }));
  });
  return first;
}

async function unknownPackage(reader: IndexReader, name: PackageName): Promise<ElbaError> {
  const namesOf = async (index: PackageIndex<unknown>): Promise<PackageName[]> => [...(await index.names())];
  const inIndices = await reader.inIndices(namesOf);
  const inCollection = isBareName(name) ? await reader.inCollection(namesOf) : [];
  const names = [...inIndices, ...inCollection];
  const near = [...resolveShortName(name, names).candidates, ...nearest(name, names)].slice(0, 3);
  const hints = near.length > 0 ? [`did you mean \`${near.join("` or `")}\`?`] : [];
  hints.push(`\`elba search ${shortName(name)}\` looks for names like it`);
  return new ElbaError(`there is no package \`${name}\``, { hints });
}

async function readCandidate(
  session: Session,
  candidate: Candidate,
  name: PackageName,
  offline: boolean,
): Promise<Package> {
  const { source, ipkg } = candidate;
  const fetcher = makeFetcher(session, offline);
  const store = new SourceStore(fetcher, { report: session.report, limits: session.settings.limits });
  const pinned = candidate.pinned ?? (await fetcher.pin(source, { subject: `\`${name}\`` }));
  return (await store.load(pinned, { name, ipkg })).package;
}

function listed(dependencies: readonly Pick<Dependency, "name" | "constraint">[]): PackageInfo["dependencies"] {
  return dependencies.map(({ name, constraint }) => ({ name, constraint: constraint && formatConstraint(constraint) }));
}
