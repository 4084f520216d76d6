/** Reads pack's description of a package. `[custom]` in a `pack.toml` and `[db]` in a collection share this form. */
import { dirname } from "node:path";
import type { Place } from "../../core/errors";
import { isCommit, makeGitRef, parseGitUrl } from "../../core/git-url";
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
  /** The path of its test suite's `.ipkg` inside the source. */
  readonly test?: string;
  /** This flag is set if the package's program needs the paths of the current project's packages when it runs. */
  readonly packagePath: boolean;
  /** A message for the package's users, such as that it is deprecated. */
  readonly notice?: string;
  readonly place: Place;
}

/** Looks entries up by name. An entry is checked only when it is asked for, so a broken one affects only its users. */
export class PackEntries {
  private readonly nodes = new Map<NameKey, [PackageName, TomlNode]>();

  /** If several tables have the same name, the first wins. */
  constructor(tables: readonly (TomlNode | undefined)[]) {
    for (const table of tables) {
      if (!table?.isTable()) continue;
      for (const [key, node] of table.entries()) {
        // The key is not parsed, because one invalid name must not make the other entries unusable.
        const name = key as PackageName;
        if (!this.nodes.has(nameKey(name))) this.nodes.set(nameKey(name), [name, node]);
      }
    }
  }

  names(): PackageName[] {
    return [...this.nodes.values()].map(([name]) => name);
  }

  has(name: PackageName): boolean {
    return this.nodes.has(nameKey(name));
  }

  /** Returns undefined if there is no such entry, and throws if the entry is broken. */
  get(name: PackageName): PackEntry | undefined {
    const found = this.nodes.get(nameKey(name));
    return found && readEntry(...found);
  }
}

function readEntry(name: PackageName, table: TomlNode): PackEntry {
  return {
    name,
    source: readSource(table),
    ipkg: table.require("ipkg", [`add \`ipkg = "${name}.ipkg"\``]).parse(parsePathInSource),
    test: table.get("test")?.parse(parsePathInSource),
    packagePath: table.get("packagePath")?.boolean() ?? false,
    notice: table.get("notice")?.string(),
    place: table.keyPlace,
  };
}

function readSource(table: TomlNode): RequestedSource {
  const base = dirname(table.file);
  const type = table.require("type", ['add `type = "git"` or `type = "local"`']).oneOf(["local", "git", "github"]);
  if (type === "local") {
    return table
      .require("path", ["add the directory of the package"])
      .parse((path) => parseDirect(`dir+${path}`, base));
  }
  return {
    kind: "git",
    url: table.require("url", ["add the address of the repository"]).parse((url) => parseGitUrl(url, base)),
    ref: table.require("commit", ['add a hash, or `commit = "latest:BRANCH"`']).parse(parseCommit),
  };
}

function parseCommit(text: string): GitRef {
  const branch = /^(?:fetch-)?latest:(.*)$/s.exec(text)?.[1];
  if (branch !== undefined) return makeGitRef("branch", branch);
  return makeGitRef(isCommit(text) ? "rev" : "any", text);
}
