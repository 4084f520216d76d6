/**
 * Reads an index, which is a tree of files with one line of JSON for each version.
 *
 *     index.toml      its registry, and the indices that its entries refer to
 *     GROUP/NAME      the versions of one package; a bare name is in the group `legacy`
 */
import { resolve } from "node:path";
import { allows, anyVersion, type Constraint } from "../core/constraint";
import { ElbaError } from "../core/errors";
import type { Limits } from "../core/limits";
import { isBareName, nameKey, type PackageName, parseName } from "../core/names";
import { formatDirect, isLocalSource, parseDirect, parseIndexResolution, syntaxOf } from "../core/resolution";
import { archiveSource, withChecksum } from "../core/source-syntax/tar";
import type { IndexSource, RequestedSource } from "../core/sources";
import { formatVersion, type Version } from "../core/version";
import { fileUrlPath, formatFileUrl, withoutTrailingSlashes } from "../core/written-path";
import { oncePerKey } from "../system/concurrency";
import { isInside, portableRelative } from "../system/fs/files";
import { parseToml, type TomlNode } from "../system/toml/toml";
import { type IndexEntry, parseEntries } from "./entries";
import { isRelativeSource } from "./identity";
import type { IndexFiles } from "./index-files";
import type { PackageIndex } from "./package-index";

export class JsonIndex implements PackageIndex<IndexEntry> {
  /** The registry is the server that takes uploads and serves the entries that have no `location`. */
  readonly registry: string | undefined;
  /** These are the other indices, keyed by the names that entries use for them. */
  readonly dependencies: ReadonlyMap<string, IndexSource>;
  /** The root is the directory that the relative paths of entries start from. */
  readonly root: string;
  /** A `registry` that is relative to an index on this machine is a directory, from which archives are read. */
  private readonly registryDirectory: string | undefined;
  private readonly read = oncePerKey<readonly IndexEntry[]>();
  private readonly readAheadOf = new Set<IndexEntry>();

  private constructor(
    readonly source: IndexSource,
    private readonly files: IndexFiles,
    private readonly limits: Limits,
    table: TomlNode,
  ) {
    this.root = files.root;
    const registry = table.get("registry");
    this.registry = registry?.parse((text) => parseRegistry(text, source));
    const isDirectory = registry !== undefined && this.registry === undefined && source.kind === "dir";
    this.registryDirectory = isDirectory ? resolve(this.root, registry.string()) : undefined;
    const others = table.get("dependencies")?.entries() ?? [];
    this.dependencies = new Map(others.map(([name, node]) => [name, node.parse((text) => this.parseOther(text))]));
  }

  static async open(source: IndexSource, files: IndexFiles, limits: Limits): Promise<JsonIndex> {
    const file = await files.read("index.toml", limits.manifestBytes);
    if (file === undefined) {
      throw new ElbaError(`\`index+${formatDirect(source)}\` is not an index: it has no \`index.toml\``, {
        hints: ["check the address in the manifest, or under `indices` in the settings"],
      });
    }
    const document = parseToml(file.text, file.place, { nesting: limits.nesting });
    return new JsonIndex(source, files, limits, document.require("index"));
  }

  entries(name: PackageName): Promise<readonly IndexEntry[]> {
    return this.read(entryPath(name), () => this.readEntries(name));
  }

  async names(): Promise<readonly PackageName[]> {
    return (await this.files.paths()).map(parseName);
  }

  /**
   * Starts reading the files that the likeliest version of a package needs, recursively. The solver takes one package
   * at a time, and would otherwise wait for each request in turn. Failures are ignored here, and reach the solver only
   * if it really needs the file.
   */
  readAhead(name: PackageName, constraint: Constraint = anyVersion): void {
    if (this.source.kind !== "sparse") return;
    const follow = (entries: readonly IndexEntry[]): void => {
      const likeliest = entries.findLast(({ version, yanked }) => !yanked && allows(constraint, version));
      if (likeliest === undefined || this.readAheadOf.has(likeliest)) return;
      this.readAheadOf.add(likeliest);
      for (const needed of likeliest.dependencies) {
        if (needed.indexed !== false && !this.dependencies.has(needed.index ?? "")) {
          this.readAhead(needed.name, needed.constraint);
        }
      }
    };
    this.entries(name).then(follow, () => undefined);
  }

  /** Returns the source of an entry's files. */
  locate({ name, version, location, checksum, place }: IndexEntry): RequestedSource {
    if (location?.kind === "tar" && this.source.kind === "sparse" && isLocalSource(location)) {
      const steps = portableRelative(this.root, fileUrlPath(location.url)).split("/").map(encodeURIComponent);
      return archiveSource(this.source.url + steps.join("/"), this.root, checksum);
    }
    if (location !== undefined) return withChecksum(location, checksum);
    const registry = this.registry ?? (this.registryDirectory && formatFileUrl(this.registryDirectory));
    if (registry === undefined) {
      throw new ElbaError(`the index does not say where \`${name}\` ${formatVersion(version)} is`, {
        place,
        hints: ["give the entry a `location`, or give the URL of a `registry` in `index.toml`"],
      });
    }
    return archiveSource(`${registry}/api/v1/${releaseRoute(name, version)}/download`, this.root, checksum);
  }

  private async readEntries(name: PackageName): Promise<IndexEntry[]> {
    const file = await this.files.read(entryPath(name), this.limits.lockfileBytes);
    if (file === undefined) return [];
    const parseLocation = (text: string): RequestedSource => this.confine(parseDirect(text, this.root), text);
    return parseEntries(file.text, { name, file: file.place, limits: this.limits, parseLocation });
  }

  private parseOther(text: string): IndexSource {
    const { source } = parseIndexResolution(text, this.root);
    if (source.kind === "sparse") return source;
    if (this.source.kind !== "dir" && isRelativeSource(source)) {
      throw new ElbaError("an index that is fetched cannot name another index by a relative path", {
        hints: ["give the URL of the other index"],
      });
    }
    const absolute = source.kind === "dir" && this.source.kind === "dir" && this.source.writtenAbsolute;
    return absolute ? { ...source, writtenAbsolute: true } : this.confine(source, text);
  }

  /**
   * Throws if a fetched index names a relative path outside itself, or one from the network names any other local file.
   */
  private confine(source: RequestedSource, text: string): RequestedSource {
    if (this.source.kind === "dir" || !isLocalSource(source)) return source;
    const path = syntaxOf(source).pathIfRelative(source);
    const allowed = path === undefined ? isLocalSource(this.source) : isInside(this.root, path);
    if (!allowed) {
      throw new ElbaError(`a fetched index cannot point at local files outside itself, as \`${text}\` does`, {
        hints: ["the index must give a URL here; tell those who keep it"],
      });
    }
    if (this.source.kind !== "sparse" || source.kind === "tar") return source;
    throw new ElbaError(`a sparse index can hold archives, but no directory such as \`${text}\``, {
      hints: ["use this index as `index+git+` or `index+tar+`"],
    });
  }
}

/** Returns the path of a package's file, relative to the root of an index. */
export function entryPath(name: PackageName): string {
  return isBareName(name) ? `legacy/${nameKey(name)}` : nameKey(name);
}

/** Returns `GROUP/NAME/VERSION` as it appears in a registry's routes. */
export function releaseRoute(name: PackageName, version: Version): string {
  return [...entryPath(name).split("/"), formatVersion(version)].map(encodeURIComponent).join("/");
}

/**
 * Parses the `registry` of an index. A relative address starts from the index's own URL, taken as a directory, so `..`
 * is `https://host` for both `https://host/index/` and `https://host/index.tar.gz`. It gives undefined if the index was
 * not reached by HTTP.
 */
export function parseRegistry(text: string, index: IndexSource): string | undefined {
  const isHttp = (url: string): boolean => /^https?:\/\//i.test(url) && URL.canParse(url);
  if (/[?#]/.test(text) || (!isHttp(text) && !/^\.\.?(?:\/|$)/.test(text))) {
    throw new ElbaError("the registry of an index must be an `https://` or `http://` URL, or a path such as `..`");
  }
  if (isHttp(text)) return withoutTrailingSlashes(text);
  if (index.kind === "dir" || !isHttp(index.url)) return undefined;
  const base = new URL(index.url);
  base.pathname = `${withoutTrailingSlashes(base.pathname)}/`;
  return withoutTrailingSlashes(new URL(text, base).href);
}
