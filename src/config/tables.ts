/**
 * Reads aliases, indices and backends. Every layer adds to these settings, and if two layers use the same name, the
 * entry of the higher layer wins.
 */
import { formatIndexResolution, parseIndexResolution } from "../core/resolution";
import type { TomlNode } from "../system/toml/toml";
import { type Cascade, within, type Written } from "./cascade";
import type { BackendSettings, IndexSettings, Origin } from "./model";
import { command, indexResolution, nonEmptyWords, text, words } from "./readers";
import { splitWords } from "./words";

const officialIndex = "index+git+https://github.com/elba/index";
const defaultAliases = { b: "build", c: "check", i: "install", t: "test" };

/** Returns the entries of a table in the order of the file. */
function members(table: Written<TomlNode>): [name: string, written: Written][] {
  const entries = table.value.entries();
  // JavaScript puts keys that are numbers first, so their order has to be restored from their positions.
  if (entries.some(([name]) => /^\d+$/.test(name))) {
    entries.sort(([, { place: left }], [, { place: right }]) => {
      return (left.line ?? 0) - (right.line ?? 0) || (left.column ?? 0) - (right.column ?? 0);
    });
  }
  return entries.map(([name, node]) => [name, within(table, node)]);
}

export function readAliases(cascade: Cascade): Map<string, readonly string[]> {
  const inFiles = cascade.inFiles("alias").flatMap(members);
  const names = inFiles.map(([name]) => name);
  const aliases = new Map<string, readonly string[]>();
  const add = (name: string, expansion: readonly string[], origin?: Origin) => {
    if (!aliases.has(name)) aliases.set(name, cascade.record(`alias.${name}`, expansion, origin));
  };
  for (const [name, written] of [...cascade.memberVariables("alias", names), ...inFiles]) {
    add(name, nonEmptyWords(written), written.origin);
  }
  for (const [name, meaning] of Object.entries(defaultAliases)) add(name, [meaning]);
  return aliases;
}

type FoundIndex = IndexSettings & { readonly origin: Origin };

function readIndex(alias: string | undefined, written: Written): FoundIndex {
  return { alias, resolution: written.value.parse((line) => indexResolution(line, written)), origin: written.origin };
}

function indicesOfFile(written: Written<TomlNode>): FoundIndex[] {
  const { value } = written;
  if (value.isArray()) return value.items().map((item) => readIndex(undefined, within(written, item)));
  if (value.isTable()) return members(written).map(([alias, member]) => readIndex(alias, member));
  throw value.expected("a table or an array", ['write `indices = ["index+..."]`']);
}

function indicesOfVariable(written: Written): FoundIndex[] {
  const read = (word: string) => ({ resolution: indexResolution(word, written), origin: written.origin });
  return written.value.parse((line) => splitWords(line).map(read));
}

/**
 * Reads the indices in order of priority. If a variable names an alias that a file defines, it changes the address of
 * that index but not its position.
 */
export function readIndices(cascade: Cascade): IndexSettings[] {
  const inFiles = cascade.inFiles("indices").flatMap(indicesOfFile);
  const aliases = inFiles.map(({ alias }) => alias).filter((alias) => alias !== undefined);
  const inVariables = cascade.memberVariables("indices", aliases).map(([alias, written]) => readIndex(alias, written));
  const found = [
    ...cascade.variable("ELBA_INDICES").flatMap(indicesOfVariable),
    ...inVariables.filter(({ alias = "" }) => !aliases.includes(alias)),
    ...inFiles.map((index) => inVariables.find(({ alias }) => alias === index.alias) ?? index),
  ];
  if (found.length === 0) {
    const resolution = parseIndexResolution(officialIndex, cascade.home);
    found.push({ alias: "official", resolution, origin: { kind: "default" } });
  }
  const indices = new Map<string, IndexSettings>();
  for (const { alias, resolution, origin } of found) {
    const address = formatIndexResolution(resolution);
    if (indices.has(alias ?? address)) continue;
    cascade.record(alias === undefined ? `indices[${indices.size}]` : `indices.${alias}`, address, origin);
    indices.set(alias ?? address, alias === undefined ? { resolution } : { alias, resolution });
  }
  return [...indices.values()];
}

function readBackend(cascade: Cascade, written: Written<TomlNode>): BackendSettings {
  const table = written.value;
  table.checkKeys(["name", "default", "portable", "runner", "extension", "opts"], cascade.warn);
  const runner = table.get("runner");
  const extension = table.get("extension");
  const opts = table.get("opts");
  return {
    name: text(within(written, table.require("name", ['name the code generator, as in `name = "node"`']))),
    default: table.get("default")?.boolean() ?? false,
    portable: table.get("portable")?.boolean() ?? false,
    ...(runner && { runner: command(within(written, runner)) }),
    ...(extension && { extension: readExtension(within(written, extension)) }),
    opts: opts === undefined ? [] : words(within(written, opts)),
  };
}

function readExtension(written: Written): string {
  const extension = text(written).replace(/^\./, "");
  if (/^[^\\/]+$/.test(extension)) return extension;
  throw written.value.error(`\`${text(written)}\` is not a file extension`, ['write it like `extension = "js"`']);
}

/** Reads the `[[backend]]` tables. Only the first backend that claims to be the default is the default. */
export function readBackends(cascade: Cascade): BackendSettings[] {
  const backends: BackendSettings[] = [];
  for (const written of cascade.tablesInFiles("backend")) {
    const { name, ...rest } = readBackend(cascade, written);
    if (backends.some((backend) => backend.name === name)) continue;
    const details = { ...rest, default: rest.default && !backends.some((backend) => backend.default) };
    backends.push({ name, ...cascade.record(`backend.${name}`, details, written.origin) });
  }
  return backends;
}
