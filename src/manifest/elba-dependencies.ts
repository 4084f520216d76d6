/** `[dependencies]`, `[dev_dependencies]` and `[patch]`, whose entries share one form. */
import { parseConstraint } from "../core/constraint-text";
import { atPlace } from "../core/errors";
import type { Report } from "../core/events";
import { makeGitRef, parseGitUrl } from "../core/git-url";
import { nameKey, parseName, type PackageName } from "../core/names";
import { archiveSource, parseDirect, parseIndexResolution } from "../core/resolution";
import type { RequestedSource } from "../core/sources";
import { tomlKey, type TomlNode } from "../system/toml";
import type { Dependency, DependencySource } from "./package";
import { parsePathInSource } from "./rules";

/** What the readers of each section of an `elba.toml` need. */
export interface ManifestContext {
  readonly root: string;
  /** Takes unknown keys as warnings. Without it they are errors. */
  readonly warn: Report | undefined;
}

const sourceKeys = ["path", "git", "url", "index"];
const refKinds = { tag: "any", branch: "branch", rev: "rev" } as const;

/** Keys that mean something only beside certain sources. */
const companions: Readonly<Record<string, readonly string[]>> = {
  tag: ["git"],
  branch: ["git"],
  rev: ["git"],
  sha256: ["url"],
  ipkg: ["path", "git", "url"],
};

/** The entries of a table whose keys are package names. Two spellings of one name are an error. */
export function namedEntries(table: TomlNode | undefined): [PackageName, TomlNode][] {
  const spellings = new Map<string, string>();
  return (table?.entries() ?? []).map(([key, node]) => {
    const name = atPlace(node.keyPlace, () => parseName(key));
    const earlier = spellings.get(nameKey(name));
    if (earlier !== undefined) {
      throw node.keyError(`\`${key}\` and \`${earlier}\` are the same package`, ["keep one of them"]);
    }
    spellings.set(nameKey(name), key);
    return [name, node];
  });
}

export function readDependencies(table: TomlNode | undefined, context: ManifestContext): Dependency[] {
  return namedEntries(table).map(([name, node]) => readDependency(name, node, context));
}

export function readPatches(table: TomlNode | undefined, context: ManifestContext): Dependency[] {
  return namedEntries(table).map(([name, node]) => {
    const patch = readDependency(name, node, context);
    if (patch.source.kind !== "default" || patch.constraint !== undefined) return patch;
    throw node.error(`the patch for \`${name}\` changes nothing`, ["give it a `path`, `git`, `url` or `index`"]);
  });
}

function readDependency(name: PackageName, node: TomlNode, context: ManifestContext): Dependency {
  const { place } = node;
  if (node.isString()) return { name, constraint: node.parse(parseConstraint), source: { kind: "default" }, place };
  if (!node.isTable()) {
    throw node.expected("a version in quotes or a table", [`write \`${tomlKey(name)} = "1.0.0"\``]);
  }
  node.checkKeys(["version", ...sourceKeys, ...Object.keys(companions)], context.warn);
  const constraint = node.get("version")?.parse(parseConstraint);
  return { name, constraint, source: readSource(node, context.root), place };
}

function readSource(table: TomlNode, root: string): DependencySource {
  const kind = onlyKey(table, sourceKeys);
  for (const [key, sources] of Object.entries(companions)) {
    const node = table.get(key);
    if (node !== undefined && !sources.includes(kind ?? "")) {
      const needed = sources.map((source) => `\`${source}\``).join(" or ");
      throw node.keyError(`\`${key}\` means nothing without ${needed}`, [`add ${needed}, or remove \`${key}\``]);
    }
  }
  if (kind === undefined) return { kind: "default" };

  const location = table.require(kind);
  if (kind === "index") {
    const index = location.string();
    if (index.includes("+")) location.parse((text) => parseIndexResolution(text, root));
    return { kind: "index", index, base: root };
  }
  const source = readDirectSource(kind, table, root);
  return { kind: "direct", source, ipkg: table.get("ipkg")?.parse(parsePathInSource) };
}

function readDirectSource(kind: string, table: TomlNode, root: string): RequestedSource {
  const location = table.require(kind);
  if (kind === "path") return location.parse((text) => parseDirect(`dir+${text}`, root));
  if (kind === "url") {
    const archive = location.parse((text) => archiveSource(text, root));
    return table.get("sha256")?.parse((sha256) => archiveSource(location.string(), root, sha256)) ?? archive;
  }
  const url = location.parse((text) => parseGitUrl(text, root));
  const refKey = onlyKey(table, ["tag", "branch", "rev"] as const);
  const ref = refKey && table.require(refKey).parse((text) => makeGitRef(refKinds[refKey], text));
  return { kind: "git", url, ref: ref ?? { kind: "default" } };
}

/** Which of some keys that exclude each other the table has. */
function onlyKey<Key extends string>(table: TomlNode, keys: readonly Key[]): Key | undefined {
  const [first, second] = keys.filter((key) => table.get(key) !== undefined);
  if (first === undefined || second === undefined) return first;
  throw table
    .require(second)
    .keyError(`a dependency cannot have both \`${first}\` and \`${second}\``, ["keep one of them"]);
}
