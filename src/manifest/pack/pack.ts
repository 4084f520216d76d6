/** Reads pack's files: `pack.toml` and collections. Keys that concern only pack itself are silently ignored. */
import { basename, join } from "node:path";
import type { Place } from "../../core/errors";
import { defaultLimits, type Limits } from "../../core/limits";
import { parseLooseVersion, type Version } from "../../core/version";
import { ancestors, isInside } from "../../system/fs/files";
import { manifestLimits, parseToml, readToml, readTomlIfExists, type TomlNode } from "../../system/toml/toml";
import { parseWord } from "../rules";
import { PackEntries, type PackEntry } from "./entry";

export type { PackEntries, PackEntry };

export interface PackSettings {
  /** The collection named by the nearest `pack.toml` that names one. */
  readonly collection?: { readonly name: string; readonly file: string; readonly place: Place };
  /**
   * Returns the entries of `[custom.all]` and `[custom.COLLECTION]`, by default for the collection above. The nearest
   * file wins, and within a file the collection's own table wins.
   */
  custom(collection?: string): PackEntries;
  readonly safetyPrompt?: boolean;
  /** The hooks of these packages run without asking. The list combines all the files. */
  readonly whitelist: readonly string[];
  /** The paths of all files that were looked for, whether or not they exist. */
  readonly inputs: readonly string[];
}

export interface PackOptions {
  /** The highest directory to look in, such as the top of a dependency's source. */
  readonly stopAt?: string;
  readonly limits?: Limits;
  /** This text is read instead of what `file` holds on disk. */
  readonly unsaved?: { readonly file: string; readonly text: string };
}

/** Reads each `pack.toml` in `directory` and above it. */
export function readPackSettings(directory: string, { stopAt, limits, unsaved }: PackOptions = {}): PackSettings {
  const inputs = ancestors(directory)
    .filter((ancestor) => stopAt === undefined || isInside(stopAt, ancestor))
    .map((ancestor) => join(ancestor, "pack.toml"));
  const documents = inputs
    .map((path) => {
      if (path === unsaved?.file) return parseToml(unsaved.text, path, manifestLimits(limits));
      return readTomlIfExists(path, manifestLimits(limits));
    })
    .filter((document) => document !== undefined);
  const installs = valuesOf("install", documents);
  const [choice] = valuesOf("collection", documents);
  const collection = choice && {
    name: choice.parse((text) => parseWord(text, "a collection")),
    file: choice.file,
    place: choice.place,
  };

  const entries = new Map<string, PackEntries>();
  const customs = valuesOf("custom", documents);
  return {
    collection,
    custom(scope = collection?.name ?? "all") {
      const found =
        entries.get(scope) ?? new PackEntries(customs.flatMap((table) => [table.get(scope), table.get("all")]));
      entries.set(scope, found);
      return found;
    },
    safetyPrompt: valuesOf("safety-prompt", installs)[0]?.boolean(),
    whitelist: [...new Set(valuesOf("whitelist", installs).flatMap((list) => list.strings()))],
    inputs,
  };
}

/** Returns the value of `key` in each table that has one. */
function valuesOf(key: string, tables: readonly TomlNode[]): TomlNode[] {
  return tables.map((table) => table.get(key)).filter((value) => value !== undefined);
}

/** A collection pins packages to commits that are known to build together with one commit of Idris 2. */
export interface Collection {
  readonly name: string;
  readonly file: string;
  readonly compiler: { readonly version: Version; readonly commit: string };
  readonly entries: PackEntries;
}

export function readCollection(path: string, limits: Limits = defaultLimits): Collection {
  return collectionOf(readToml(path, manifestLimits(limits)));
}

/** Reads a collection from a parsed document, which may come from a git object rather than a file. */
export function collectionOf(document: TomlNode): Collection {
  const compiler = document.require("idris2", ["a collection names its compiler under `[idris2]`"]);
  return {
    name: basename(document.file, ".toml"),
    file: document.file,
    compiler: {
      version: compiler.require("version").parse(parseLooseVersion),
      commit: compiler.require("commit").string(),
    },
    entries: new PackEntries([document.get("db")]),
  };
}
