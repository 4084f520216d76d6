/** Reads lockfiles: elba's own, and those of elba 0.3.3, which have no `format` and repeat each dependency's `id`. */
import { dirname } from "node:path";
import { ElbaError } from "../../core/errors";
import type { Report } from "../../core/events";
import { isCommit } from "../../core/git-url";
import type { Limits } from "../../core/limits";
import { type NameKey, nameKey, type PackageName, parseName } from "../../core/names";
import { parseDirect } from "../../core/resolution";
import type { RequestedSource } from "../../core/sources";
import { parseLooseVersion } from "../../core/version";
import { parseLockedChecksum } from "../../sources/download/pin-rules";
import { pinRulesOf } from "../../sources/pins";
import { withEncodingWarnings } from "../../system/text/guesses";
import { readTextIfExists } from "../../system/text/text";
import { parseToml, type TomlNode } from "../../system/toml/toml";
import {
  externalTables,
  formatExternals,
  type IndexPin,
  type LockedPackage,
  type Lockfile,
  lockfileFormat,
} from "./lockfile";
import { mergeLockfiles, splitConflict } from "./merge";

const remedy = "restore the file from version control, or delete it to choose every version anew";

/** Returns the source that an address with variables has in the root's manifest. A lockfile cannot read variables. */
export type Templates = (template: string) => RequestedSource | undefined;

/** Reads the lockfile at `path`, or returns undefined if there is none. */
export function readLockfile(
  path: string,
  limits: Limits,
  report: Report,
  templates: Templates = () => undefined,
): Lockfile | undefined {
  const text = withEncodingWarnings(report, () => readTextIfExists(path, limits.lockfileBytes));
  if (text === undefined) return undefined;
  const read = (side: string): Lockfile => parseLockfile(side, path, limits, report, templates);
  const sides = /^<{7}/m.test(text) ? splitConflict(text) : undefined;
  if (sides === undefined) return read(text);
  const merged = mergeLockfiles(read(sides[0]), read(sides[1]));
  return { ...merged, document: parseDocument(formatExternals(merged.supplies).join("\n"), path, limits, report) };
}

function parseLockfile(text: string, path: string, limits: Limits, report: Report, templates: Templates): Lockfile {
  const document = withRemedy(path, () => parseDocument(text, path, limits, report));
  const format = document.get("format");
  if (format !== undefined && format.integer() > lockfileFormat) {
    throw format.error(`the lockfile has format ${format.integer()}, and this elba knows only ${lockfileFormat}`, [
      "a newer elba wrote it: upgrade elba",
    ]);
  }
  return withRemedy(path, () => readDocument(document, format === undefined, templates));
}

/** Adds the remedy for a damaged file. An error in the manifest, such as an unset variable, has its own. */
function withRemedy<T>(path: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof ElbaError) || (error.place?.file ?? path) !== path) throw error;
    throw error.with({ hints: [...error.hints, remedy] });
  }
}

/** elba 0.3.3 wrote over its old file without shortening it, so the end of a longer one can follow the real end. */
function parseDocument(text: string, path: string, limits: Limits, report: Report): TomlNode {
  const tomlLimits = { bytes: limits.lockfileBytes, nesting: limits.nesting, weighsLength: true };
  try {
    return parseToml(text, path, tomlLimits);
  } catch (error) {
    const end = endOfLegacyEntries(text);
    if (!(error instanceof ElbaError) || end === 0 || /^(?:<{7}|={7}|>{7})/m.test(text)) throw error;
    const document = parseToml(text.slice(0, end), path, tomlLimits);
    const place = { file: path, line: text.slice(0, end).split("\n").length };
    report({
      type: "warning",
      message: "the lockfile has the tail of an older one after its end; the pins before it are kept",
      place,
      hints: [`delete everything from line ${place.line} on`],
    });
    return document;
  }
}

/** Returns the offset at which the whole entries, laid out exactly as by elba 0.3.3, come to an end. */
function endOfLegacyEntries(text: string): number {
  const entry = /\n*\[\[packages(?:\.dependencies)?\]\]\nid = .+\nversion = .+\n(?:dependencies = \[\]\n)?/y;
  let end = 0;
  while (entry.test(text)) end = entry.lastIndex;
  return end;
}

function readDocument(document: TomlNode, legacy: boolean, templates: Templates): Lockfile {
  document.checkKeys(["format", "installed", "packages", ...externalTables]);
  const packages = new Map<NameKey, LockedPackage>();
  const nodes = document.get("packages")?.items() ?? [];
  for (const node of [...nodes, ...nodes.flatMap((outer) => outer.get("golden")?.items() ?? [])]) {
    const entry = readPackage(node, legacy, templates);
    if (entry === undefined) continue;
    const key = nameKey(entry.name);
    if (!packages.has(key)) packages.set(key, entry);
    // In an old file, a second entry is part of a tail that happens to start at the start of one.
    else if (!legacy) throw node.require("id").error(`\`${entry.name}\` is locked twice`);
  }
  const rows = (table: string) =>
    document
      .get(table)
      ?.items()
      .map((row) => Object.fromEntries(row.entries().map(([key, { value }]) => [key, value])));
  const externals = Object.fromEntries(externalTables.map((table) => [table, rows(table)]));
  return { legacy, packages, supplies: externals, document, installed: readNames(document.get("installed")) ?? [] };
}

function readPackage(node: TomlNode, legacy: boolean, templates: Templates): LockedPackage | undefined {
  const id = node.require("id");
  const { name, resolution } = id.parse(splitId);
  const version = node.require("version").parse(parseLooseVersion);
  const source = readSource(node, resolution, legacy, templates);
  if (source === undefined) return undefined;
  const ofSuites = ["suite_dependencies", "golden_dependencies"].flatMap((key) => readNames(node.get(key)) ?? []);
  return {
    name,
    version,
    source,
    refs: node.get("refs")?.strings(),
    collection: node.get("collection")?.string(),
    custom: node.get("custom")?.strings(),
    global: node.get("global")?.boolean(),
    ipkg: node.get("ipkg")?.string(),
    dependencies: readNames(node.get("dependencies")) ?? [],
    devDependencies: readNames(node.get("dev_dependencies")),
    suiteDependencies: ofSuites.length > 0 ? ofSuites : undefined,
  };
}

/** Reads an entry's source. Returns undefined for an old entry without a pin, or a template that the manifest lacks. */
export function readSource(
  node: TomlNode,
  resolution: string,
  legacy: boolean,
  templates: Templates,
): LockedPackage["source"] | undefined {
  const id = node.require("id");
  const checksum = node.get("checksum")?.parse(parseLockedChecksum);
  if (resolution.startsWith("index+")) return readIndexPin(node, resolution.slice("index+".length), checksum);
  const source = id.parse(() =>
    resolution.includes("${") ? fromTemplate(resolution, templates) : parseDirect(resolution, dirname(node.file)),
  );
  if (source === undefined || source.kind === "dir") return source;
  const rules = pinRulesOf(source);
  const pinned = rules.readLocked(source, node);
  if (pinned === undefined && !legacy) throw id.error(rules.unpinnedMessage);
  return pinned;
}

function readIndexPin(node: TomlNode, index: string, checksum: string | undefined): IndexPin {
  const location = node.get("location");
  // The location is parsed here only to report a malformed one at its place in the file.
  location?.parse((text) => parseDirect(text, dirname(node.file)));
  const commit = node.get("commit")?.parse(parseCommit);
  const patched = node.get("patched")?.boolean();
  return { kind: "index", index, patched, location: location?.string(), checksum, commit };
}

/** Finds the source for a resolution with variables. A commit, if the kind has one, follows the template after `#`. */
function fromTemplate(resolution: string, templates: Templates): RequestedSource | undefined {
  const address = resolution.slice(resolution.indexOf("+") + 1);
  if (resolution.startsWith("dir+")) return { kind: "dir", path: address, writtenAbsolute: true, template: address };
  const [, template = address, commit = ""] = /^(.*)#([0-9a-f]{40})$/.exec(address) ?? [];
  const source = templates(template);
  if (source === undefined || source.kind === "dir" || !resolution.startsWith(source.kind)) return undefined;
  const rules = pinRulesOf(source);
  return rules.hashKey === "commit" ? rules.asRequest(rules.pinTo(source, commit)) : source;
}

function readNames(list: TomlNode | undefined): PackageName[] | undefined {
  return list?.items().map((item) => (item.isTable() ? item.require("id").parse(splitId).name : item.parse(parseName)));
}

function splitId(id: string): { name: PackageName; resolution: string } {
  const at = id.indexOf("@");
  if (at < 0) throw new ElbaError("the `id` of a locked package must be `NAME@RESOLUTION`");
  return { name: parseName(id.slice(0, at)), resolution: id.slice(at + 1) };
}

function parseCommit(text: string): string {
  if (isCommit(text)) return text.toLowerCase();
  throw new ElbaError(`\`${text}\` is not the hash of a commit`);
}
