/** `info`. An index or a collection says where a package is, and only its own manifest says what it is for. */
import { formatConstraint } from "../../core/constraint-text";
import { ElbaError } from "../../core/errors";
import type { Language } from "../../core/language";
import { isBareName, nameKey, type PackageName, sameName, shortName } from "../../core/names";
import { formatDirect, formatIndexResolution } from "../../core/resolution";
import type { PinnedSource, RequestedSource } from "../../core/sources";
import { parseSpec, type Spec } from "../../core/spec";
import { nearest } from "../../core/suggest";
import { compareVersions, formatVersion } from "../../core/version";
import { newestEntry } from "../../indices/newest";
import type { PackageIndex } from "../../indices/package-index";
import type { Dependency, Package, PackageDescription } from "../../manifest/package";
import { SourceStore } from "../../resolve/store";
import { withSharedCacheLock } from "../../session/cache-lock";
import { IndexReader, type IndexReaderOptions } from "../../session/index-reader";
import { makeFetcher } from "../../session/project";
import type { Session } from "../../session/session";
import { isInside } from "../../system/fs/files";

export interface PackageInfo extends Partial<PackageDescription> {
  readonly name: string;
  /** Absent for a package of a collection whose files cannot be fetched. */
  readonly version?: string;
  /** The version that the project has locked. */
  readonly locked?: string;
  /** Absent for a package that lies inside a fetched index. */
  readonly source?: string;
  readonly index?: string;
  readonly collection?: string;
  readonly notice?: string;
  readonly language?: Language;
  /** All that its index has, newest first. */
  readonly versions?: readonly { readonly version: string; readonly yanked: boolean }[];
  readonly dependencies?: readonly { readonly name: string; readonly constraint?: string }[];
}

interface Offer {
  readonly facts: Omit<PackageInfo, "source">;
  readonly source: RequestedSource | PinnedSource;
  readonly ipkg?: string;
}

/** `spec` is a name, with a resolution or a version if need be. What the project has locked by path or URL comes first. */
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
    const pinned =
      index === undefined && spec.version === undefined && !locked?.collection ? locked?.source : undefined;
    const own = resolution ?? pinned;
    const direct = own?.kind === "index" ? undefined : own;
    const offer = direct === undefined ? await findOffer(reader, spec) : { facts: { name }, source: direct };

    const isInIndex = offer.source.kind === "dir" && isInside(session.settings.directories.cache, offer.source.path);
    const known = {
      ...offer.facts,
      locked: locked && formatVersion(locked.version),
      source: isInIndex ? undefined : formatDirect(offer.source),
    };
    try {
      const found = await readOffer(session, offer, name, options.offline === true);
      const { about, language, version, dependencies } = found;
      return { version: formatVersion(version), dependencies: listed(dependencies), ...known, language, ...about };
    } catch (error) {
      if (!(error instanceof ElbaError) || direct !== undefined || session.signal.aborted) throw error;
      session.report({ type: "warning", message: `the manifest of \`${name}\` is not shown: ${error.message}` });
      return known;
    }
  });
}

async function findOffer(reader: IndexReader, { name, version }: Spec): Promise<Offer> {
  const isLocked = ({ facts }: Offer): boolean => {
    const source = reader.lockfile?.packages.get(nameKey(name))?.source;
    return source?.kind === "index" && source.index === facts.index;
  };
  const others = new Set<string>();
  const collected = !isBareName(name)
    ? []
    : await reader.inCollection(async (collection) =>
        (await collection.entries(name)).map(({ source, ipkg, notice }): Offer => ({
          facts: { name, collection: collection.name, notice },
          source,
          ipkg,
        })),
      );
  if (collected[0] !== undefined) return collected[0];

  const offers = await reader.inIndices(async (index, { label }): Promise<Offer[]> => {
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
  const offer = offers.find(isLocked) ?? offers[0];
  if (offer !== undefined) return offer;
  reader.requireAnswer();
  if (version !== undefined && others.size > 0) {
    throw new ElbaError(`there is no version ${formatVersion(version)} of \`${name}\``, {
      notes: [`there are ${[...others].join(", ")}`],
    });
  }
  const namesOf = async (index: PackageIndex<unknown>): Promise<PackageName[]> => [...(await index.names())];
  const names = [...(await reader.inIndices(namesOf)), ...(isBareName(name) ? await reader.inCollection(namesOf) : [])];
  const namesakes = names.filter((each) => sameName(shortName(each) as PackageName, name));
  const near = [...namesakes, ...nearest(name, names)].slice(0, 3);
  throw new ElbaError(`there is no package \`${name}\``, {
    hints: [
      ...(near.length > 0 ? [`did you mean \`${near.join("` or `")}\`?`] : []),
      `\`elba search ${shortName(name)}\` looks for names like it`,
    ],
  });
}

async function readOffer(session: Session, offer: Offer, name: PackageName, offline: boolean): Promise<Package> {
  const { source, ipkg } = offer;
  const fetcher = makeFetcher(session, offline);
  const store = new SourceStore(fetcher, { report: session.report, limits: session.settings.limits });
  const pinned = "commit" in source ? source : await fetcher.pin(source, { subject: `\`${name}\`` });
  return (await store.load(pinned, { name, ipkg })).package;
}

function listed(dependencies: readonly Pick<Dependency, "name" | "constraint">[]): PackageInfo["dependencies"] {
  return dependencies.map(({ name, constraint }) => ({ name, constraint: constraint && formatConstraint(constraint) }));
}
