/**
 * Checks that an archive may enter an index, and makes its entry. Registries and channels follow the same rules. The
 * archive is unpacked and its manifest is read, but nothing in it is run.
 */
import { allows, anyVersion } from "../core/constraint";
import { formatConstraint } from "../core/constraint-text";
import { ElbaError } from "../core/errors";
import type { Limits } from "../core/limits";
import { isBareName, sameName } from "../core/names";
import { parseIndexResolution } from "../core/resolution";
import { compareVersions } from "../core/version";
import type { IndexEntry } from "../indices/entries";
import { identityOf } from "../indices/identity";
import { entryPath, type JsonIndex } from "../indices/json-index";
import { manifestName } from "../manifest/elba/elba";
import type { Dependency, Package } from "../manifest/package";
import { findPackage, listIpkgFiles } from "../manifest/read";
import { ownIndex } from "../resolve/index-names";
import { unpackArchive, type UnpackOptions } from "../system/archive/archive";
import { isFile } from "../system/fs/files";
import { refuseUnversioned } from "./published-manifest";

interface DependencyFields {
  readonly name: string;
  readonly req: string;
  readonly index?: string;
  readonly indexed?: boolean;
}

/** The fields of one line of an index's entry file, as they are stored. */
export interface EntryFields {
  readonly name: string;
  readonly version: string;
  readonly dependencies: readonly DependencyFields[];
  readonly yanked: boolean;
  readonly checksum: string;
  readonly location?: string;
  readonly description?: string;
  readonly keywords?: readonly string[];
}

/** This error says that the version is taken. `checksum` is the checksum of the archive that is already published. */
export class AlreadyPublished extends ElbaError {
  constructor(
    subject: string,
    readonly checksum: string | undefined,
  ) {
    super(`${subject} is already published`, {
      hints: ["a published version never changes; raise `version` in the manifest"],
    });
  }
}

const longestName = 100;
const longestDescription = 1000;
const mostKeywords = 20;
/** Windows can neither create nor check out a file with one of these names. */
const deviceName = /^(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)/;

/** Unpacks an archive into the empty `directory`, and reads the package at its top. */
export async function unpackRelease(
  archive: string,
  directory: string,
  options: UnpackOptions & { readonly limits: Limits },
): Promise<Package> {
  await unpackArchive(archive, directory, options);
  const hasManifest = isFile(`${directory}/${manifestName}`) || listIpkgFiles(directory).length > 0;
  const pkg = hasManifest ? findPackage(directory, { limits: options.limits, report: () => undefined }) : undefined;
  if (pkg?.root !== directory) {
    throw new ElbaError(`\`${options.name}\` has no manifest of a package at its top`, {
      hints: ["make the archive with `elba package`"],
    });
  }
  const segments = entryPath(pkg.name).split("/");
  if ([...segments, pkg.version.text].some((segment) => Buffer.byteLength(segment) > longestName)) {
    throw new ElbaError(`a group, a name and a version may each have at most ${longestName} bytes`);
  }
  if (segments.some((segment) => deviceName.test(segment))) {
    throw new ElbaError(`\`${pkg.name}\` cannot be published: Windows reserves part of that name`);
  }
  refuseUnversioned(pkg);
  return pkg;
}

/** Returns the entry for a package. Throws unless the version is free and every dependency is available. */
export async function entryFor(pkg: Package, checksum: string, index: JsonIndex): Promise<EntryFields> {
  const { name, version } = pkg;
  // Versions that differ only in case would share a file on some systems.
  const isSame = (entry: IndexEntry): boolean =>
    compareVersions(entry.version, version) === 0 || entry.version.text.toLowerCase() === version.text.toLowerCase();
  const taken = (await index.entries(name)).find(isSame);
  if (taken !== undefined) throw new AlreadyPublished(`\`${name}\` ${taken.version.text}`, taken.checksum);

  const dependencies: DependencyFields[] = [];
  for (const dependency of pkg.dependencies) dependencies.push(await fieldsOf(pkg, dependency, index));
  return { name, version: version.text, dependencies, yanked: false, checksum, ...searchFields(pkg) };
}

/** Records where a dependency comes from, so that nothing which is published later can take its place. */
async function fieldsOf(pkg: Package, dependency: Dependency, index: JsonIndex): Promise<DependencyFields> {
  const { name, source, constraint = anyVersion, place } = dependency;
  const req = formatConstraint(constraint);
  const other = otherIndexOf(dependency, index);
  if (other !== undefined) return { name, req, index: other };
  if (sameName(name, pkg.name)) throw new ElbaError(`\`${name}\` depends on itself`, { place });
  if (isBareName(name) && source.kind === "default") return { name, req, indexed: false };
  await requireListed(pkg, dependency, index);
  return { name, req, indexed: isBareName(name) ? true : undefined };
}

/** Returns what `elba search` matches. Everyone who resolves the package downloads this, so it is kept short. */
function searchFields({ about }: Package): Pick<EntryFields, "description" | "keywords"> {
  const keywords = about.keywords.slice(0, mostKeywords).map((keyword) => keyword.slice(0, longestName));
  const description = about.description?.slice(0, longestDescription);
  return { description, keywords: keywords.length > 0 ? keywords : undefined };
}

/** Returns the name by which `index` refers to a dependency's index, or undefined if it names no other index. */
function otherIndexOf({ name, source, place }: Dependency, index: JsonIndex): string | undefined {
  if (source.kind !== "index" || source.index === ownIndex) return undefined;
  if (index.dependencies.has(source.index)) return source.index;
  if (source.index.includes("+")) {
    const wanted = identityOf(parseIndexResolution(source.index, source.base).source);
    for (const [alias, other] of index.dependencies) {
      if (identityOf(other) === wanted) return alias;
    }
  }
  throw new ElbaError(`\`${name}\` comes from an index that this one does not refer to`, {
    place,
    hints: ["ask those who keep the index to add that one under `[index.dependencies]` in `index.toml`"],
  });
}

async function requireListed(pkg: Package, dependency: Dependency, index: JsonIndex): Promise<void> {
  const { name, constraint = anyVersion, place } = dependency;
  const entries = await index.entries(name);
  if (entries.some(({ version, yanked }) => !yanked && allows(constraint, version))) return;
  const needed = `\`${name}\` \`${formatConstraint(constraint)}\``;
  throw new ElbaError(`\`${pkg.name}\` needs ${needed}, and the index that it is published in has no such version`, {
    place,
    hints: [
      `publish \`${name}\` there first`,
      "if it comes from another index, that one must be under `[index.dependencies]` in this one's `index.toml`",
    ],
  });
}
