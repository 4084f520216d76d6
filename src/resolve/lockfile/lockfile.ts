/**
 * The lockfile as a value, and its text.
 *
 * It holds all that is needed to tell, with no index, collection or git, whether it still fits the manifests: which
 * refs each commit was taken for, and which collection supplied it.
 */
import { redactUrl } from "../../core/git-url";
import { compareText, type NameKey, nameKey, type PackageName } from "../../core/names";
import { formatDirect } from "../../core/resolution";
import { sourceChecksum } from "../../core/source-syntax/tar";
import type { PinnedSource } from "../../core/sources";
import { formatVersion, type Version } from "../../core/version";
import { pinRulesOf } from "../../sources/pins";
import { tomlKey, type TomlNode, tomlString } from "../../system/toml/toml";

export const lockfileFormat = 1;

/** Where the files of an index's package are. Whatever the entry leaves open is filled in at the first download. */
export interface IndexPin {
  readonly kind: "index";
  /** An alias from the settings, or else a direct resolution. */
  readonly index: string;
  /** Whether `[patch]` had a say, without which the choice might be another. */
  readonly patched?: boolean;
  /** As the entry gives it. Absent where only the index can say: for its registry, and for its own fetched files. */
  readonly location?: string;
  readonly checksum?: string;
  readonly commit?: string;
}

export interface LockedPackage {
  readonly name: PackageName;
  readonly version: Version;
  readonly source: PinnedSource | IndexPin;
  /** What the manifests asked for when the commit was taken, in the words of `formatLockedRef`. */
  readonly refs?: readonly string[];
  /** The collection that supplied the source. */
  readonly collection?: string;
  /** The manifest that the collection names. */
  readonly ipkg?: string;
  readonly dependencies: readonly PackageName[];
  /** Only a root has these two. */
  readonly devDependencies?: readonly PackageName[];
  readonly suiteDependencies?: readonly PackageName[];
}

export const externalTables = ["assets", "npm_requirements", "npm", "pypi_requirements", "pypi"] as const;

export type Row = Readonly<Record<string, unknown>>;

/** What is locked besides Idris packages. Only `supplies/` looks inside the rows. */
export type LockedExternals = Readonly<Partial<Record<(typeof externalTables)[number], readonly Row[]>>>;

export interface Lockfile {
  readonly supplies?: LockedExternals;
  /** The file as it was read. */
  readonly document?: TomlNode;
  /** Written by elba 0.3.3, which recorded only sources, versions and dependencies. */
  readonly legacy: boolean;
  readonly packages: ReadonlyMap<NameKey, LockedPackage>;
  /** Names that nothing had but the compiler's installation. They have no pin. */
  readonly installed: readonly PackageName[];
}

export function makeLockfile(packages: readonly LockedPackage[], installed: readonly PackageName[] = []): Lockfile {
  return { legacy: false, packages: new Map(packages.map((entry) => [nameKey(entry.name), entry])), installed };
}

/** Returns the part of an entry's `id` after the `@`. Paths are relative to `directory`. */
export function formatLockedSource(source: LockedPackage["source"], directory: string): string {
  if (source.kind === "index") return `index+${source.index}`;
  if (source.kind !== "dir") return pinRulesOf(source).lockedResolution(source, directory);
  return source.template === undefined ? formatDirect(source, directory) : `dir+${redactUrl(source.template)}`;
}

export function checksumOf(source: LockedPackage["source"]): string | undefined {
  return source.kind === "index" ? source.checksum : sourceChecksum(source);
}

const notice = "# elba writes this file. Keep it under version control, and change it with `elba update`.";

/** The text of a lockfile that lies in `directory`. The comments at the top of `oldText`, such as a licence, stay. */
export function formatLockfile(lockfile: Lockfile, directory: string, oldText = ""): string {
  const firstStatement = oldText.search(/^[ \t]*[^#\s]/m);
  const comments = (firstStatement < 0 ? oldText : oldText.slice(0, firstStatement)).trimEnd();
  const header = [
    comments.includes(notice) ? comments : `${comments}\n${notice}`.trimStart(),
    `format = ${lockfileFormat}`,
    ...listField("installed", lockfile.installed),
  ];
  const entries = [...lockfile.packages].sort(([left], [right]) => compareText(left, right));
  const packages = entries.map(([, entry]) => formatLockedPackage(entry, directory));
  return `${[header.join("\n"), ...packages, ...formatExternals(lockfile.supplies)].join("\n\n")}\n`;
}

export function formatExternals(supplies: LockedExternals = {}): string[] {
  return externalTables.flatMap((table) =>
    (supplies[table] ?? []).map((row) => [`[[${table}]]`, ...fields(row)].join("\n")),
  );
}

/** Returns the keys, other than `id`, that pin a source. */
export function pinFields(source: LockedPackage["source"]): Row {
  if (source.kind === "index") return { checksum: source.checksum };
  return source.kind === "dir" ? {} : pinRulesOf(source).lockedFields(source);
}

function fields(row: Row): string[] {
  return Object.entries(row).flatMap(([key, value]) =>
    value === undefined || value === null ? [] : `${tomlKey(key)} = ${inline(value)}`,
  );
}

function inline(value: unknown): string {
  if (typeof value === "string") return tomlString(value);
  if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
  if (typeof value === "bigint") return String(value);
  return typeof value === "object" ? `{ ${fields(value as Row).join(", ")} }` : JSON.stringify(value);
}

export function formatLockedPackage(entry: LockedPackage, directory: string): string {
  const pin = entry.source.kind === "index" ? entry.source : undefined;
  const [dependencies = "dependencies = []"] = listField("dependencies", entry.dependencies);
  return [
    "[[packages]]",
    ...textField("id", `${entry.name}@${formatLockedSource(entry.source, directory)}`),
    ...textField("version", formatVersion(entry.version)),
    ...listField("refs", entry.refs),
    ...textField("collection", entry.collection),
    ...textField("ipkg", entry.ipkg),
    ...(pin?.patched ? ["patched = true"] : []),
    ...textField("location", pin?.location),
    ...textField("commit", pin?.commit),
    ...fields(pinFields(entry.source)),
    dependencies,
    ...listField("dev_dependencies", entry.devDependencies),
    ...listField("suite_dependencies", entry.suiteDependencies),
  ].join("\n");
}

function textField(key: string, value: string | undefined): string[] {
  return value === undefined ? [] : [`${key} = ${tomlString(value)}`];
}

/** A longer list has an item a line, so that two branches which each add one merge cleanly. */
function listField(key: string, values: readonly string[] = []): string[] {
  const items = [...new Set(values)].sort(compareText).map(tomlString);
  if (items.length <= 1) return items.map((item) => `${key} = [${item}]`);
  return [`${key} = [\n${items.map((item) => `  ${item},\n`).join("")}]`];
}
