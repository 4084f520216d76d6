/** Writes an added dependency into an `elba.toml`. An existing entry keeps every key that still applies. */
import { nameKey, type PackageName, sameName, textKey } from "../../core/names";
import { formatIndexResolution, type IndexResolution, manifestFields, syntaxOf } from "../../core/resolution";
import type { RequestedSource } from "../../core/sources";
import { formatVersion, type Version } from "../../core/version";
import type { Package } from "../../manifest/package";
import type { LockedGraph } from "../../resolve/graph";
import { removeTomlValue, setTomlValue, type TomlValue } from "../../system/toml/edit";
import { parseToml, type TomlNode } from "../../system/toml/toml";
import { sectionName } from "./manifest-change";

export interface Addition {
  readonly name: PackageName;
  readonly version?: Version;
  /** A string is the alias of an index. */
  readonly source?: RequestedSource | IndexResolution | string;
}

type Fields = Record<string, string>;

const refKeys = ["tag", "branch", "rev"];
/** Maps the key of a new source to the other keys that an entry can keep with it. */
const lastingKeys: Partial<Record<string, readonly string[]>> = {
  path: ["version", "ipkg"],
  git: ["version", "ipkg", "depth", "submodules"],
  url: ["version", "ipkg"],
  index: ["version"],
};

/** Returns the manifest with the addition. `solved` is the graph of a first attempt, which gives an index version. */
export function enterInToml(
  original: string,
  pkg: Package,
  addition: Addition,
  dev: boolean,
  solved?: LockedGraph,
): string {
  const { name, source } = addition;
  const file = pkg.manifestPath;
  const text = withEntryOfOtherSection(original, file, name, dev);
  const [key = name, entry] = findEntry(text, file, name, dev) ?? [];
  const path = [sectionName(dev), key];
  const version = (addition.version && formatVersion(addition.version)) ?? writtenVersion(entry);

  if (source === undefined) {
    if (entry === undefined) return setTomlValue(text, file, path, version ?? chosenVersion(name, solved));
    if (addition.version === undefined || version === undefined) return text;
    return setTomlValue(text, file, entry.isTable() ? [...path, "version"] : path, version);
  }
  const fields: Fields = isIndex(source)
    ? { version: version ?? chosenVersion(name, solved), index: indexText(source, pkg.root) }
    : { ...manifestFields(source, pkg.root), ...(version !== undefined && { version }) };
  if (entry?.isTable() !== true) return setTomlValue(text, file, path, fields);
  if (!isIndex(source) && isSameLocation(pkg, addition.name, source)) {
    return changeWithinLocation(text, entry, fields);
  }
  const lasting = Object.keys(fields).flatMap((field) => [field, ...(lastingKeys[field] ?? [])]);
  const outdated = entry.keys().filter((field) => !lasting.includes(field));
  return changeKeys(text, entry, fields, outdated);
}

function findEntry(text: string, file: string, name: PackageName, dev: boolean): [string, TomlNode] | undefined {
  const entries = parseToml(text, file).get(sectionName(dev))?.entries() ?? [];
  return entries.find(([key]) => textKey(key.replace(/^legacy\//i, "")) === nameKey(name));
}

/**
 * Starts a new entry from the other section's, so that both name one source. The dev-dependency is then removed if it
 * has become an ordinary one, since the tests get those too.
 */
function withEntryOfOtherSection(text: string, file: string, name: PackageName, dev: boolean): string {
  const [key, entry] = findEntry(text, file, name, !dev) ?? [];
  if (key === undefined || entry === undefined || findEntry(text, file, name, dev) !== undefined) return text;
  const copied = setTomlValue(text, file, [sectionName(dev), key], entry.value as TomlValue);
  return dev ? copied : removeTomlValue(copied, file, [sectionName(true), key]);
}

/** Changes only the version and the ref, if they are given. The address stays as written, with any credentials. */
function changeWithinLocation(text: string, entry: TomlNode, fields: Fields): string {
  const changed = Object.entries(fields).filter(([key]) => key === "version" || refKeys.includes(key));
  const hasRef = refKeys.some((key) => key in fields);
  const outdated = hasRef ? refKeys.filter((key) => !(key in fields)) : [];
  return changeKeys(text, entry, Object.fromEntries(changed), outdated);
}

function changeKeys(text: string, { file, path }: TomlNode, fields: Fields, outdated: readonly string[]): string {
  let edited = text;
  for (const [key, value] of Object.entries(fields)) edited = setTomlValue(edited, file, [...path, key], value);
  for (const key of outdated) edited = removeTomlValue(edited, file, [...path, key]);
  return edited;
}

/** Returns whether the manifest already takes the name from this repository or archive. */
function isSameLocation(pkg: Package, name: PackageName, source: RequestedSource): boolean {
  const declared = [...pkg.dependencies, ...pkg.devDependencies].find((each) => sameName(each.name, name))?.source;
  if (declared?.kind !== "direct") return false;
  const old = declared.source;
  return old.kind === source.kind && syntaxOf(source).keepsLocation(old, source, pkg.root);
}

/** Returns the constraint that an entry has. An entry that is just `any` has none. */
function writtenVersion(entry: TomlNode | undefined): string | undefined {
  if (entry === undefined || entry.value === "any") return undefined;
  return entry.isTable() ? entry.get("version")?.string() : entry.string();
}

function chosenVersion(name: PackageName, solved: LockedGraph | undefined): string {
  const chosen = solved?.packages.find((linked) => sameName(linked.name, name));
  return chosen?.source.kind === "index" ? formatVersion(chosen.version).replace(/\+.*/, "") : "any";
}

function isIndex(source: Addition["source"]): source is IndexResolution | string {
  return typeof source === "string" || source?.kind === "index";
}

function indexText(index: IndexResolution | string, root: string): string {
  return typeof index === "string" ? index : formatIndexResolution(index, root);
}
