/** Reads pack's description of a package. `[custom]` in a `pack.toml` and `[db]` in a collection share this form. */
import { dirname } from "node:path";
import { ElbaError, type Place } from "../../core/errors";
import type { ElbaEvent } from "../../core/events";
import { isCommit, makeGitRef, parseGitUrl, redactUrl } from "../../core/git-url";
import { nameKey, type NameKey, type PackageName } from "../../core/names";
import { parseDirect } from "../../core/resolution";
import type { GitRef, RequestedSource } from "../../core/sources";
import type { TomlNode } from "../../system/toml/toml";
import { parsePathInSource } from "../rules";

export interface PackEntry {
  readonly name: PackageName;
  readonly source: RequestedSource;
  /** The path of the package's `.ipkg` inside the source. */
  readonly ipkg: string;
  /** The path of its test suite's `.ipkg`, from the top of the source. */
  readonly test?: string;
  /** This flag is set if the package's program needs the paths of the current project's packages when it runs. */
  readonly packagePath: boolean;
  /** A message for the package's users, such as that it is deprecated. */
  readonly notice?: string;
  readonly place: Place;
}

/** A git entry that leaves some of its source to the collection. */
export interface PartialEntry {
  readonly name: PackageName;
  readonly url?: string;
  readonly ref?: GitRef;
  readonly ipkg?: string;
  /** The keys as they are written, each as `KEY=VALUE`. The lockfile records them, so that it notices an edit. */
  readonly written: readonly string[];
  readonly place: Place;
}

/** The tables that make up one entry. For each key, the first table that has it wins. */
type Layers = readonly [TomlNode, ...TomlNode[]];

const gitKeys = ["url", "commit", "ipkg"];

/** Looks entries up by name. An entry is checked only when it is asked for, so a broken one affects only its users. */
export class PackEntries {
  private readonly nodes = new Map<NameKey, { name: PackageName; scopes: TomlNode[][] }>();

  /**
   * A scope is a list of tables with the same heading, such as `[custom.all]` of each file. Earlier scopes win, and so
   * do earlier tables within a scope. `globalFiles` are the files that belong to the user and not to a project.
   * Their entries count only for the names that `usesGlobal` accepts.
   */
  constructor(
    scopes: readonly (readonly (TomlNode | undefined)[])[],
    private readonly globalFiles: readonly string[] = [],
    usesGlobal: (name: PackageName) => boolean = () => true,
  ) {
    for (const [position, tables] of scopes.entries()) {
      for (const [key, node] of tables.flatMap((table) => (table?.isTable() ? table.entries() : []))) {
        // The key is not parsed, because one invalid name must not make the other entries unusable.
        const name = key as PackageName;
        if (globalFiles.includes(node.file) && !usesGlobal(name)) continue;
        const found = this.nodes.get(nameKey(name)) ?? { name, scopes: scopes.map((): TomlNode[] => []) };
        found.scopes[position]?.push(node);
        this.nodes.set(nameKey(name), found);
      }
    }
  }

  names(): PackageName[] {
    return [...this.nodes.values()].map(({ name }) => name);
  }

  has(name: PackageName): boolean {
    return this.nodes.has(nameKey(name));
  }

  /** Returns undefined if there is no such entry or only a partial one, and throws if the entry is broken. */
  get(name: PackageName): PackEntry | undefined {
    const found = this.find(name);
    return found && isComplete(found.layers) ? readEntry(found.name, found.layers) : undefined;
  }

  /** Works like `get`, but a partial entry is broken too, as it is in a collection. */
  getComplete(name: PackageName): PackEntry | undefined {
    const found = this.find(name);
    return found && readEntry(found.name, found.layers);
  }

  /** Returns the entry if the collection has to complete it. */
  getPartial(name: PackageName): PartialEntry | undefined {
    const found = this.find(name);
    return found && !isComplete(found.layers) ? readPartialEntry(found.name, found.layers) : undefined;
  }

  /** Returns the place where one of the user's global files decides the package's source, or a part of it. */
  globalPlace(name: PackageName): Place | undefined {
    const layers = this.find(name)?.layers ?? [];
    const deciding = ["path", ...gitKeys].map((key) => layers.find((table) => table.get(key) !== undefined));
    return deciding.find((table) => table !== undefined && this.globalFiles.includes(table.file))?.keyPlace;
  }

  /** Returns the `local` entries, except for broken ones. */
  local(): PackEntry[] {
    const entries: PackEntry[] = [];
    for (const name of this.names()) {
      try {
        const entry = this.get(name);
        if (entry?.source.kind === "dir") entries.push(entry);
      } catch (error) {
        if (!(error instanceof ElbaError)) throw error;
      }
    }
    return entries;
  }

  private find(name: PackageName): { name: PackageName; layers: Layers } | undefined {
    const found = this.nodes.get(nameKey(name));
    const [first, ...rest] = stackTables(found?.scopes ?? []);
    return found && first && { name: found.name, layers: [first, ...rest] };
  }
}

/** Returns the warning for a dependency whose source is decided at `place`, in one of the user's global files. */
export function globalEntryWarning(name: PackageName, place: Place): Extract<ElbaEvent, { type: "warning" }> {
  return {
    type: "warning",
    message: `the source of \`${name}\` comes from your global \`pack.toml\``,
    place,
    hints: ["if the project needs this entry, move it to the project's own `pack.toml`"],
  };
}

/** Picks the tables that make up an entry. A `local` table stands alone, while git tables fill each other's gaps. */
function stackTables(scopes: readonly (readonly TomlNode[])[]): TomlNode[] {
  const layers: TomlNode[] = [];
  for (const tables of scopes) {
    for (const table of tables) {
      if (isLocal(table)) {
        if (layers.length === 0) return [table];
        break;
      }
      layers.push(table);
      if (isComplete(layers)) return layers;
    }
  }
  return layers;
}

function isLocal(table: TomlNode): boolean {
  const type = table.get("type")?.oneOf(["local", "git", "github"]);
  if (type === undefined && table.get("path") !== undefined) table.require("type", ['add `type = "local"`']);
  return type === "local";
}

function isComplete(layers: readonly TomlNode[]): boolean {
  return layers.some(isLocal) || gitKeys.every((key) => valueOf(layers, key) !== undefined);
}

function valueOf(layers: readonly TomlNode[], key: string): TomlNode | undefined {
  return layers.find((table) => table.get(key) !== undefined)?.get(key);
}

function requireValue(layers: Layers, key: string, hint: string): TomlNode {
  return valueOf(layers, key) ?? layers[0].require(key, [hint]);
}

function readEntry(name: PackageName, layers: Layers): PackEntry {
  return {
    name,
    source: readSource(layers),
    ipkg: requireValue(layers, "ipkg", `add \`ipkg = "${name}.ipkg"\``).parse(parsePathInSource),
    test: valueOf(layers, "test")?.string(),
    packagePath: valueOf(layers, "packagePath")?.boolean() ?? false,
    notice: valueOf(layers, "notice")?.string(),
    place: layers[0].keyPlace,
  };
}

function readPartialEntry(name: PackageName, layers: Layers): PartialEntry {
  const url = valueOf(layers, "url");
  const written: string[] = [];
  for (const key of gitKeys) {
    const text = valueOf(layers, key)?.string();
    if (text !== undefined) written.push(`${key}=${key === "url" ? redactUrl(text) : text}`);
  }
  return {
    name,
    url: url && readUrl(url),
    ref: valueOf(layers, "commit")?.parse(parseCommit),
    ipkg: valueOf(layers, "ipkg")?.parse(parsePathInSource),
    written: written.sort(),
    place: layers[0].keyPlace,
  };
}

/** Fills the gaps of a partial entry from the collection's entry, and throws if that is not a git entry. */
export function completeEntry(partial: PartialEntry, base: PackEntry | undefined): PackEntry {
  const { name, url, ref, ipkg, place } = partial;
  if (base?.source.kind !== "git") {
    throw new ElbaError(`the entry of \`${name}\` is incomplete, and no collection supplies the rest`, {
      place,
      hints: ["give all of `url`, `commit` and `ipkg`"],
    });
  }
  const source = { ...base.source, url: url ?? base.source.url, ref: ref ?? base.source.ref };
  return { ...base, source, ipkg: ipkg ?? base.ipkg, place };
}

function readSource(layers: Layers): RequestedSource {
  const [table] = layers;
  if (isLocal(table)) {
    return table
      .require("path", ["add the directory of the package"])
      .parse((path) => parseDirect(`dir+${path === "" ? "." : path}`, dirname(table.file)));
  }
  return {
    kind: "git",
    url: readUrl(requireValue(layers, "url", "add the address of the repository")),
    ref: requireValue(layers, "commit", 'add a hash, or `commit = "latest:BRANCH"`').parse(parseCommit),
  };
}

function readUrl(node: TomlNode): string {
  return node.parse((url) => parseGitUrl(url, dirname(node.file)));
}

function parseCommit(text: string): GitRef {
  const branch = /^(?:fetch-)?latest:(.*)$/s.exec(text)?.[1];
  if (branch !== undefined) return makeGitRef("branch", branch);
  return makeGitRef(isCommit(text) ? "rev" : "any", text);
}
