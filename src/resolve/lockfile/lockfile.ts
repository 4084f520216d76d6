/**
 * The lockfile as a value, and how it is written.
 *
 * A lockfile holds enough to tell whether it still fits the manifests, without an index, a collection or git. For that
 * it records the refs that each commit was taken for, and the collection that supplied it.
 *
 * What only golden tests need is written inside the root's entry, as `golden_dependencies` and `[[packages.golden]]`.
 * elba 1.0.0 passes over those keys, whereas it would rewrite a file with packages that it sees no need for. Reading
 * puts them back among the others, so only `formatLockfile` and `read.ts` know of this.
 */
import { transitiveClosure } from "../../core/closure";
import { redactUrl } from "../../core/git-url";
import { compareText, type NameKey, nameKey, type PackageName } from "../../core/names";
import { formatDirect } from "../../core/resolution";
import { sourceChecksum } from "../../core/source-syntax/tar";
import type { PinnedSource } from "../../core/sources";
import { formatVersion, type Version } from "../../core/version";
import { pinRulesOf } from "../../sources/pins";
import { tomlKey, type TomlNode, tomlString } from "../../system/toml/toml";

export const lockfileFormat = 1;

/** The pin of an index package. Whatever the index's entry leaves open is filled in by the first download. */
export interface IndexPin {
  readonly kind: "index";
  /** The index is named by its alias in the settings, or else by its resolution. */
  readonly index: string;
  /** This is true if a `[patch]` entry affected the choice. */
  readonly patched?: boolean;
  /** The location is the entry's. It is undefined for a package in the index's registry or among its fetched files. */
  readonly location?: string;
  readonly checksum?: string;
  readonly commit?: string;
}

export interface LockedPackage {
  readonly name: PackageName;
  readonly version: Version;
  readonly source: PinnedSource | IndexPin;
  /** These are what the manifests asked for when the pin was taken, as `PinRules.refs` describes it. */
  readonly refs?: readonly string[];
  /** This is the collection that supplied the source. */
  readonly collection?: string;
  /** These are the keys of a partial `pack.toml` entry, which changed the collection's. */
  readonly custom?: readonly string[];
  /** This is true if a global `pack.toml` decided the source. The pin then holds on machines without that file. */
  readonly global?: boolean;
  /** This is the manifest that the collection or the global `pack.toml` names. */
  readonly ipkg?: string;
  readonly dependencies: readonly PackageName[];
  /** Only the root has `devDependencies` and `suiteDependencies`. */
  readonly devDependencies?: readonly PackageName[];
  readonly suiteDependencies?: readonly PackageName[];
}

export const externalTables = ["assets", "npm_requirements", "npm", "pypi_requirements", "pypi"] as const;

export type Row = Readonly<Record<string, unknown>>;

/** The locked external dependencies, by table. Only `resolve/external/` interprets the rows. */
export type LockedExternals = Readonly<Partial<Record<(typeof externalTables)[number], readonly Row[]>>>;

export interface Lockfile {
  readonly supplies?: LockedExternals;
  /** This is the parsed file, if the lockfile was read from disk. */
  readonly document?: TomlNode;
  /** This is true if elba 0.3.3 wrote the file. That version recorded only sources, versions and dependencies. */
  readonly legacy: boolean;
  /** This is true if the file has conflict markers. The pins then come from both sides, and may not fit together. */
  readonly conflicted?: boolean;
  readonly packages: ReadonlyMap<NameKey, LockedPackage>;
  /** These names were found only among the libraries installed with the compiler, so they have no pin. */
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

/**
 * Returns the text of a lockfile in `directory`. Comments at the top of `oldText`, such as a licence, are kept.
 * `goldenOnly` lists the root's `suiteDependencies` that only golden tests ask for.
 */
export function formatLockfile(
  lockfile: Lockfile,
  directory: string,
  oldText = "",
  goldenOnly: readonly PackageName[] = [],
): string {
  const firstStatement = oldText.search(/^[ \t]*[^#\s]/m);
  const comments = (firstStatement < 0 ? oldText : oldText.slice(0, firstStatement)).trimEnd();
  const header = [
    comments.includes(notice) ? comments : `${comments}\n${notice}`.trimStart(),
    `format = ${lockfileFormat}`,
    ...listField("installed", lockfile.installed),
  ];
  const packages = formatPackages(lockfile, directory, goldenOnly);
  return `${[header.join("\n"), ...packages, ...formatExternals(lockfile.supplies)].join("\n\n")}\n`;
}

function formatPackages({ packages }: Lockfile, directory: string, goldenOnly: readonly PackageName[]): string[] {
  const entries = [...packages].sort(([left], [right]) => compareText(left, right)).map(([, entry]) => entry);
  const root = entries.find(({ suiteDependencies = [] }) =>
    goldenOnly.some((name) => suiteDependencies.includes(name)),
  );
  if (root === undefined) return entries.map((entry) => formatLockedPackage(entry, directory));

  const suiteDependencies = root.suiteDependencies?.filter((name) => !goldenOnly.includes(name)) ?? [];
  const declared = [root.name, ...(root.devDependencies ?? []), ...suiteDependencies].map(nameKey);
  const needed = transitiveClosure(declared, (key) => packages.get(key)?.dependencies.map(nameKey) ?? []);
  const isNeeded = ({ name }: LockedPackage): boolean => needed.has(nameKey(name));
  const rootEntry = [
    [
      formatLockedPackage({ ...root, suiteDependencies }, directory),
      ...listField("golden_dependencies", goldenOnly),
    ].join("\n"),
    ...entries
      .filter((entry) => !isNeeded(entry))
      .map((entry) => formatLockedPackage(entry, directory, "packages.golden")),
  ];
  return entries
    .filter(isNeeded)
    .flatMap((entry) => (entry === root ? rootEntry : formatLockedPackage(entry, directory)));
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
  return Object.entries(row)
    .filter(([, value]) => value !== undefined && value !== null)
    .map(([key, value]) => `${tomlKey(key)} = ${inline(value)}`);
}

function inline(value: unknown): string {
  if (typeof value === "string") return tomlString(value);
  if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
  if (typeof value === "bigint") return String(value);
  return typeof value === "object" ? `{ ${fields(value as Row).join(", ")} }` : JSON.stringify(value);
}

export function formatLockedPackage(entry: LockedPackage, directory: string, table = "packages"): string {
  const pin = entry.source.kind === "index" ? entry.source : undefined;
  const [dependencies = "dependencies = []"] = listField("dependencies", entry.dependencies);
  return [
    `[[${table}]]`,
    ...textField("id", `${entry.name}@${formatLockedSource(entry.source, directory)}`),
    ...textField("version", formatVersion(entry.version)),
    ...listField("refs", entry.refs),
    ...textField("collection", entry.collection),
    ...listField("custom", entry.custom),
    ...(entry.global === true ? ["global = true"] : []),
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

/** Writes a list of several items one to a line, so that two branches which each add an item merge cleanly. */
function listField(key: string, values: readonly string[] = []): string[] {
  const items = [...new Set(values)].sort(compareText).map(tomlString);
  if (items.length <= 1) return items.map((item) => `${key} = [${item}]`);
  return [`${key} = [\n${items.map((item) => `  ${item},\n`).join("")}]`];
}
