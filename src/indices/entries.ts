/**
 * Parses the file of one package in an index. Each line is a JSON object for one version. Unknown fields are ignored.
 */
import type { Constraint } from "../core/constraint";
import { parseConstraint } from "../core/constraint-text";
import { atPlace, ElbaError, errorMessage, type Place } from "../core/errors";
import type { Limits } from "../core/limits";
import { isBareName, type PackageName, parseName, sameName } from "../core/names";
import { sourceChecksum, withChecksum } from "../core/source-syntax/tar";
import type { RequestedSource } from "../core/sources";
import { compareVersions, formatVersion, parseLooseVersion, parseVersion, type Version } from "../core/version";
import { findExcessNesting } from "../system/toml/spans";

export interface EntryDependency {
  readonly name: PackageName;
  readonly constraint: Constraint;
  /** This names another index, as the `index.toml` of the entry's own index does. */
  readonly index?: string;
  /**
   * This says whether a bare name is a package of the entry's own index. If it is false, the name comes with the
   * compiler or from the collection, whatever the index holds. Entries from elba 1.0.0 leave it out.
   */
  readonly indexed?: boolean;
}

export interface IndexEntry {
  readonly name: PackageName;
  readonly version: Version;
  readonly dependencies: readonly EntryDependency[];
  readonly yanked: boolean;
  /** The location is undefined for a package that the index's registry serves. */
  readonly location?: RequestedSource;
  /** The checksum is the SHA-256 of the archive. */
  readonly checksum?: string;
  readonly description?: string;
  readonly keywords?: readonly string[];
  readonly place: Place;
}

export interface EntryFile {
  readonly name: PackageName;
  readonly file: string;
  readonly limits: Pick<Limits, "manifestBytes" | "nesting">;
  readonly parseLocation: (text: string) => RequestedSource;
}

/** A channel keeps its archives in this directory. No group has a dot in its name, so it cannot be taken for one. */
export const archivesDirectory = "archives.d";

/**
 * Returns whether `elba publish` made an entry, as its archive is where a registry or a channel keeps it. The package
 * was then verified without its `pack.toml`, and a bare name with no `index` was never taken from an index.
 */
export function isFromPublishing({ location, checksum }: IndexEntry): boolean {
  if (checksum === undefined) return false;
  return location === undefined || (location.kind === "tar" && location.url.includes(`/${archivesDirectory}/`));
}

type Fields = Readonly<Record<string, unknown>>;

const remedy = "correct the line, or tell those who keep the index";
const shownCharacters = 200;

/** Returns the entries from the oldest version to the newest. */
export function parseEntries(text: string, source: EntryFile): IndexEntry[] {
  // The versions of a package repeat the same few requirements.
  const constraints = new Map<string, Constraint>();
  const entries = Array.from(filledLines(text), ([number, line]) => {
    const place = { file: source.file, line: number, text: line.slice(0, shownCharacters) };
    return atPlace(place, () => parseEntry(line, place, source, constraints));
  });
  entries.sort((left, right) => compareVersions(left.version, right.version));
  entries.forEach((entry, position) => {
    const earlier = entries[position - 1];
    if (earlier === undefined || compareVersions(earlier.version, entry.version) !== 0) return;
    throw new ElbaError(`the index lists \`${entry.name}\` ${formatVersion(entry.version)} twice`, {
      place: entry.place,
      hints: [`remove this line or line ${earlier.place.line ?? 0}`],
    });
  });
  return entries;
}

/** Yields each non-blank line with its number. `split` would need a gigabyte for a large file of only line ends. */
function* filledLines(text: string): Generator<[number, string]> {
  for (let start = 0, number = 1; start < text.length; number++) {
    const next = text.indexOf("\n", start);
    const line = text.slice(start, next < 0 ? text.length : next);
    if (line.trim() !== "") yield [number, line];
    start += line.length + 1;
  }
}

function parseEntry(line: string, place: Place, source: EntryFile, constraints: Map<string, Constraint>): IndexEntry {
  const fields = fieldsOf(parseJson(line, source.limits), "an entry");
  const name = parseName(requiredText(fields, "name"));
  if (!sameName(name, source.name)) throw invalid(`it is for \`${name}\`, in the file of \`${source.name}\``);

  const listed = fields.dependencies ?? [];
  if (!Array.isArray(listed)) throw invalid("`dependencies` must be an array");
  const yanked = optionalFlag(fields, "yanked") ?? false;

  const locationText = optionalText(fields, "location");
  const location = locationText === undefined ? undefined : source.parseLocation(locationText);
  return {
    name,
    version: (name.includes("/") ? parseVersion : parseLooseVersion)(requiredText(fields, "version")),
    dependencies: listed.map((dependency) => parseDependency(dependency, constraints)),
    yanked,
    location,
    checksum: readChecksum(fields, location),
    ...readDescription(fields),
    place,
  };
}

/** Reads the fields that only a search uses. A malformed one is ignored, so that it cannot stop a build. */
export function readDescription({ description, keywords }: Fields): Pick<IndexEntry, "description" | "keywords"> {
  return {
    description: typeof description === "string" ? description : undefined,
    keywords: Array.isArray(keywords) ? keywords.filter((keyword) => typeof keyword === "string") : undefined,
  };
}

function parseJson(line: string, { manifestBytes: mostBytes, nesting }: EntryFile["limits"]): unknown {
  if (line.length * 3 > mostBytes && Buffer.byteLength(line) > mostBytes) {
    throw new ElbaError(`this line of the index is over the limit of ${mostBytes} bytes`, {
      hints: ["if the line is sound, raise the setting `limits.manifest_bytes`"],
    });
  }
  // Counting brackets first is cheap and rules out most lines. The TOML scanner also understands JSON's brackets.
  if (line.split(/[[{]/, nesting + 2).length > nesting + 1 && findExcessNesting(line, nesting) !== undefined) {
    throw new ElbaError(`this line of the index is nested more than ${nesting} levels deep`, {
      hints: ["if the line is sound, raise the setting `limits.nesting`"],
    });
  }
  try {
    return JSON.parse(line);
  } catch (error) {
    throw new ElbaError("invalid index entry: the line is not JSON", { notes: [errorMessage(error)], hints: [remedy] });
  }
}

function parseDependency(value: unknown, constraints: Map<string, Constraint>): EntryDependency {
  const fields = fieldsOf(value, "a dependency");
  const requirement = requiredText(fields, "req");
  const constraint = constraints.get(requirement) ?? parseConstraint(requirement);
  constraints.set(requirement, constraint);
  const name = parseName(requiredText(fields, "name"));
  const indexed = isBareName(name) ? optionalFlag(fields, "indexed") : undefined;
  return { name, constraint, index: optionalText(fields, "index"), indexed };
}

function readChecksum(fields: Fields, location: RequestedSource | undefined): string | undefined {
  const inLocation = location && sourceChecksum(location);
  const checksum = optionalText(fields, "checksum")?.toLowerCase() ?? inLocation;
  if (checksum === undefined) return undefined;
  if (!/^[0-9a-f]{64}$/.test(checksum)) throw invalid("`checksum` must be 64 hexadecimal digits");
  if (checksum !== (inLocation ?? checksum)) throw invalid("`checksum` and `location` give different checksums");
  // A location that is not pinned by a checksum, such as a repository, ignores the field.
  return location === undefined ? checksum : sourceChecksum(withChecksum(location, checksum));
}

function fieldsOf(value: unknown, what: string): Fields {
  if (typeof value !== "object" || value === null || Array.isArray(value)) throw invalid(`${what} must be an object`);
  return value as Fields;
}

function optionalText(fields: Fields, key: string): string | undefined {
  const value = fields[key] ?? undefined;
  if (value !== undefined && typeof value !== "string") throw invalid(`\`${key}\` must be a string`);
  return value;
}

function optionalFlag(fields: Fields, key: string): boolean | undefined {
  const value = fields[key] ?? undefined;
  if (value !== undefined && typeof value !== "boolean") throw invalid(`\`${key}\` must be \`true\` or \`false\``);
  return value;
}

function requiredText(fields: Fields, key: string): string {
  const value = optionalText(fields, key);
  if (value === undefined) throw invalid(`\`${key}\` is missing`);
  return value;
}

function invalid(problem: string): ElbaError {
  return new ElbaError(`invalid index entry: ${problem}`, { hints: [remedy] });
}
