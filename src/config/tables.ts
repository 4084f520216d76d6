/** The settings to which every layer adds. Where two layers use one name, the higher one's entry replaces the other. */
import { formatIndexResolution, parseIndexResolution } from "../core/resolution";
import type { TomlNode } from "../system/toml/toml";
import { type Cascade, within, type Written } from "./cascade";
import type { BackendSettings, IndexSettings, Origin } from "./model";
import { command, indexResolution, someWords, text, words } from "./readers";
import { splitWords } from "./words";

const officialIndex = "index+git+https://github.com/elba/index";
const defaultAliases = { b: "build", i: "install", t: "test" };

function members(table: Written<TomlNode>): [name: string, written: Written][] {
  const entries = table.value.entries();
  // JavaScript puts keys that are numbers first, and the order of the file matters.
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
    add(name, someWords(written), written.origin);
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

/** A variable for an alias that a file has moves that index to another address, and leaves the order alone. */
export function readIndices(cascade: Cascade): IndexSettings[] {
  const inFiles = cascade.inFiles("indices").flatMap(indicesOfFile);
  const aliases = inFiles.flatMap(({ alias }) => alias ?? []);
  const named = cascade.memberVariables("indices", aliases).map(([alias, written]) => readIndex(alias, written));
  const found = [
    ...cascade.variable("ELBA_INDICES").flatMap(indicesOfVariable),
    ...named.filter(({ alias = "" }) => !aliases.includes(alias)),
    ...inFiles.map((index) => named.find(({ alias }) => alias === index.alias) ?? index),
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
  const [runner, extension, opts] = ["runner", "extension", "opts"].map((key) => table.get(key));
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

export function readBackends(cascade: Cascade): BackendSettings[] {
  const backends: BackendSettings[] = [];
  for (const list of cascade.inFiles("backend")) {
    for (const table of list.value.isTable() ? [list.value] : list.value.items()) {
      const written = within(list, table);
      const { name, ...rest } = readBackend(cascade, written);
      if (backends.some((backend) => backend.name === name)) continue;
      const details = { ...rest, default: rest.default && !backends.some((backend) => backend.default) };
      backends.push({ name, ...cascade.record(`backend.${name}`, details, written.origin) });
    }
  }
  return backends;
}
