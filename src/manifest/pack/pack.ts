/** The files of pack: `pack.toml` and collections. Keys that concern only pack itself are passed over in silence. */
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
  /** The nearest choice of a collection. */
  readonly collection?: { readonly name: string; readonly file: string; readonly place: Place };
  /**
   * The entries of `[custom.all]` and of `[custom.COLLECTION]`, by default for the collection chosen here.
   * The nearest file wins, and within a file the collection's own table does.
   */
  custom(collection?: string): PackEntries;
  readonly safetyPrompt?: boolean;
  /** Packages whose hooks run without a question, from all the files. */
  readonly whitelist: readonly string[];
  /** Every file that was looked for, present or not. */
  readonly inputs: readonly string[];
}

export interface PackOptions {
  /** The highest directory to look in, such as the top of a dependency's source. */
  readonly stopAt?: string;
  readonly limits?: Limits;
  /** A text that stands in for one of the files. */
  readonly unsaved?: { readonly file: string; readonly text: string };
}

/** Reads each `pack.toml` in `directory` and above it. */
export function readPackSettings(directory: string, { stopAt, limits, unsaved }: PackOptions = {}): PackSettings {
  const inputs = ancestors(directory)
    .filter((ancestor) => stopAt === undefined || isInside(stopAt, ancestor))
    .map((ancestor) => join(ancestor, "pack.toml"));
  const documents = inputs.flatMap((path) =>
    path === unsaved?.file
      ? parseToml(unsaved.text, path, manifestLimits(limits))
      : (readTomlIfExists(path, manifestLimits(limits)) ?? []),
  );
  const installs = documents.flatMap((document) => document.get("install") ?? []);
  const choice = documents.flatMap((document) => document.get("collection") ?? []).at(0);
  const collection = choice && {
    name: choice.parse((text) => parseWord(text, "a collection")),
    file: choice.file,
    place: choice.place,
  };

  const entries = new Map<string, PackEntries>();
  const customs = documents.flatMap((document) => document.get("custom") ?? []);
  return {
    collection,
    custom(scope = collection?.name ?? "all") {
      const found =
        entries.get(scope) ?? new PackEntries(customs.flatMap((table) => [table.get(scope), table.get("all")]));
      entries.set(scope, found);
      return found;
    },
    safetyPrompt: installs
      .flatMap((table) => table.get("safety-prompt") ?? [])
      .at(0)
      ?.boolean(),
    whitelist: [...new Set(installs.flatMap((table) => table.get("whitelist")?.strings() ?? []))],
    inputs,
  };
}

/** Packages at commits that are known to build together with one commit of Idris 2. */
export interface Collection {
  readonly name: string;
  readonly file: string;
  readonly compiler: { readonly version: Version; readonly commit: string };
  readonly entries: PackEntries;
}

export function readCollection(path: string, limits: Limits = defaultLimits): Collection {
  return collectionOf(readToml(path, manifestLimits(limits)));
}

/** For a collection that is not in a file of its own, such as one read from a git object. */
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
