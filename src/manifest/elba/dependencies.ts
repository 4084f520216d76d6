/** Reads `[dependencies]`, `[dev_dependencies]` and `[patch]`, whose entries all have the same form. */
import { type Constraint, isAny } from "../../core/constraint";
import { formatConstraint, intendedRange, parseConstraint } from "../../core/constraint-text";
import { atPlace, ElbaError } from "../../core/errors";
import type { Report } from "../../core/events";
import { makeGitRef, parseGitUrl } from "../../core/git-url";
import { nameKey, type PackageName, parseName } from "../../core/names";
import { parseDirect, parseIndexResolution } from "../../core/resolution";
import { urlSource } from "../../core/source-syntax/tar";
import type { GitOptions, RequestedSource, SourceKind } from "../../core/sources";
import { tomlKey, type TomlNode } from "../../system/toml/toml";
import type { Dependency, DependencySource, DirectSource, WrittenSource } from "../package";
import { parsePathInSource } from "../rules";

/** What the readers of each section of an `elba.toml` need. */
export interface ManifestContext {
  readonly root: string;
  /** Unknown keys are reported to this as warnings. If it is undefined, they are errors. */
  readonly warn: Report | undefined;
  /** This receives the warnings that are never errors. */
  readonly report: Report;
}

/** Lists the keys that ask for each kind of source. `locateSource` and `readRelease` turn them into a source. */
const keysByKind = {
  dir: ["path"],
  git: ["git"],
  tar: ["url", "github_release"],
} as const satisfies Record<SourceKind, readonly string[]>;

const directKeys = Object.values(keysByKind).flat();
const sourceKeys = [...directKeys, "index"] as const;
const refKinds = { tag: "any", branch: "branch", rev: "rev" } as const;

/** Maps each key that is valid only with certain sources to the keys of those sources. */
const companions: Readonly<Record<string, readonly string[]>> = {
  tag: ["git", "url"],
  branch: ["git", "url"],
  rev: ["git", "url"],
  depth: ["git", "url"],
  submodules: ["git", "url"],
  sha256: ["url"],
  prerelease: ["github_release"],
  source: ["github_release"],
  file: ["github_release"],
  unpack: ["url", "github_release"],
  ipkg: directKeys,
};

/** Returns the entries of a table whose keys are package names. Two spellings of one name are an error. */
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
  if (node.isString()) return { name, constraint: readConstraint(node, context), source: { kind: "default" }, place };
  if (!node.isTable()) {
    throw node.expected("a version in quotes or a table", [`write \`${tomlKey(name)} = "1.0.0"\``]);
  }
  const source = readSource(node, context);
  const version = node.get("version");
  // `readRelease` has already warned about the version of a release.
  const isRelease = node.get("github_release") !== undefined;
  const constraint = isRelease ? version?.parse(parseConstraint) : version && readConstraint(version, context);
  return { name, constraint, source, place };
}

/** Reads a constraint of a manifest, and warns of a comma that was probably meant as "and". */
export function readConstraint(node: TomlNode, { report }: ManifestContext): Constraint {
  const constraint = node.parse(parseConstraint);
  const range = intendedRange(node.string());
  if (range !== undefined) {
    const allowed = isAny(constraint) ? "every version" : `all of \`${formatConstraint(constraint)}\``;
    report({
      type: "warning",
      message: `\`${node.string()}\` allows ${allowed}, because a comma means "or"`,
      place: node.place,
      hints: [`for the versions that meet both sides of the comma, write \`${range}\``],
    });
  }
  return constraint;
}

function readSource(table: TomlNode, context: ManifestContext): DependencySource {
  const direct = readDirect(table, context, ["index", "ipkg"]);
  if (direct !== undefined) return { kind: "direct", ...direct, ipkg: table.get("ipkg")?.parse(parsePathInSource) };
  const location = table.get("index");
  if (location === undefined) return { kind: "default" };
  const index = location.string();
  if (index.includes("+")) location.parse((text) => parseIndexResolution(text, context.root));
  return { kind: "index", index, base: context.root };
}

/** Reads the direct source in the table of a dependency or an asset, if any. The table may also have `ownKeys`. */
export function readDirect(
  table: TomlNode,
  context: ManifestContext,
  ownKeys: readonly string[],
): DirectSource | undefined {
  const { root, warn } = context;
  const shared = [...sourceKeys, ...Object.keys(companions)].filter(
    (key) => !["index", "ipkg", "unpack"].includes(key),
  );
  table.checkKeys(["version", ...shared, ...ownKeys], warn);
  const key = onlyKey(table, sourceKeys);
  checkCompanions(table, key);
  if (key === undefined || key === "index") return undefined;
  if (key === "github_release") return { source: readRelease(table, context) };

  const location = table.require(key);
  const refKey = onlyKey(table, ["tag", "branch", "rev"] as const);
  const written: WrittenSource = {
    key,
    text: location.string(),
    base: root,
    ref: refKey && table.require(refKey).parse((text) => makeGitRef(refKinds[refKey], text)),
    git: readGitOptions(table),
    sha256: table.get("sha256")?.string(),
    version: table.get("version")?.string(),
  };
  if (written.text.includes("${")) return { source: unexpanded(written), written };
  // The address is first parsed without the checksum, so that an error in either points at the right key.
  location.parse(() => locateSource({ ...written, sha256: undefined }));
  const source = (table.get("sha256") ?? location).parse(() => locateSource(written));
  return key === "url" && (written.ref ?? written.git ?? written.version) !== undefined
    ? { source, written }
    : { source };
}

/** Throws if the table has a key that does not go with its source, such as `branch` with `path`. */
function checkCompanions(table: TomlNode, sourceKey: string | undefined): void {
  for (const [companion, sources] of Object.entries(companions)) {
    const node = table.get(companion);
    if (node === undefined || sources.includes(sourceKey ?? "")) continue;
    const needed = sources.map((source) => `\`${source}\``).join(" or ");
    throw node.keyError(`\`${companion}\` means nothing without ${needed}`, [
      `add ${needed}, or remove \`${companion}\``,
    ]);
  }
}

/** Parses a written source whose variables, if it had any, have been expanded. */
export function locateSource({
  key,
  text,
  base,
  ref = { kind: "default" },
  git,
  sha256,
}: WrittenSource): RequestedSource {
  const repository = (address: string): RequestedSource => ({
    kind: "git",
    url: parseGitUrl(address, base),
    ref,
    ...git,
  });
  switch (key) {
    case "path":
      return parseDirect(`dir+${text}`, base);
    case "git":
      return repository(text);
    case "url":
      return text.startsWith("git+") ? repository(text.slice("git+".length)) : urlSource(text, base, sha256);
  }
}

/** Returns a placeholder for an address with variables. It is only shown, until the resolver expands them. */
function unexpanded({ key, text: template, ref = { kind: "default" } }: WrittenSource): RequestedSource {
  switch (key) {
    case "path":
      return { kind: "dir", path: template, writtenAbsolute: true, template };
    case "git":
      return { kind: "git", url: template, ref, template };
    case "url":
      return { kind: "tar", url: template, writtenAbsolute: true, template };
  }
}

function readGitOptions(table: TomlNode): GitOptions | undefined {
  const depth = table.get("depth");
  if (depth !== undefined && (depth.integer() < 1 || depth.integer() >= 2 ** 31)) {
    throw depth.error(`git cannot fetch ${depth.integer()} commits`, ["write a number from 1 to 2147483647"]);
  }
  const submodules = table.get("submodules")?.boolean();
  return (depth ?? submodules) === undefined ? undefined : { depth: depth?.integer(), submodules };
}

function readRelease(table: TomlNode, context: ManifestContext): RequestedSource {
  const repository = table.require("github_release").parse((text) => {
    if (/^\w[\w-]*\/(?!\.\.?$)[\w.-]+$/.test(text)) return text.toLowerCase();
    throw new ElbaError("this is not the name of a repository on GitHub", { hints: ["write `owner/repository`"] });
  });
  const file = onlyKey(table, ["file", "source"]) === "file" ? table.require("file").string() : undefined;
  const whole = table.get("source")?.boolean() === true ? "?source" : "";
  const version = table.get("version");
  const release = {
    constraint: version && readConstraint(version, context),
    prerelease: table.get("prerelease")?.boolean() ?? false,
  };
  const url = `github:${repository}${file === undefined ? whole : `?file=${encodeURIComponent(file)}`}`;
  return { kind: "tar", url, writtenAbsolute: false, release };
}

/** Returns which of some mutually exclusive keys the table has, and throws if it has two. */
function onlyKey<Key extends string>(table: TomlNode, keys: readonly Key[]): Key | undefined {
  const [first, second] = keys.filter((key) => table.get(key) !== undefined);
  if (first === undefined || second === undefined) return first;
  throw table
    .require(second)
    .keyError(`a dependency cannot have both \`${first}\` and \`${second}\``, ["keep one of them"]);
}
