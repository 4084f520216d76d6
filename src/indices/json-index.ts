/**
 * An index of JSON lines.
 *
 *     index.toml      its registry, and the indices that its entries refer to
 *     GROUP/NAME      the versions of one package; a bare name is in the group `legacy`
 */
import { join } from "node:path";
import { ElbaError } from "../core/errors";
import type { Limits } from "../core/limits";
import { isBareName, nameKey, type PackageName, parseName } from "../core/names";
import { archiveSource, formatDirect, isLocalSource, parseDirect, parseIndexResolution } from "../core/resolution";
import type { RequestedSource } from "../core/sources";
import { formatVersion } from "../core/version";
import { fileUrlPath, withoutTrailingSlashes } from "../core/written-path";
import { isFile, isInside, listFolder } from "../system/files";
import { readText } from "../system/text";
import { readTomlIfExists } from "../system/toml";
import { type IndexEntry, parseEntries } from "./entries";
import { isRelativeSource } from "./identity";
import type { PackageIndex } from "./package-index";

export class JsonIndex implements PackageIndex<IndexEntry> {
  /** The address of the server that takes uploads and serves the entries that have no `location`. */
  readonly registry: string | undefined;
  /** Other indices, by the names that entries use for them. */
  readonly dependencies: ReadonlyMap<string, RequestedSource>;
  private readonly read = new Map<string, readonly IndexEntry[]>();

  /** `root` is the folder that holds the files of `source`. */
  constructor(
    readonly source: RequestedSource,
    readonly root: string,
    private readonly limits: Limits,
  ) {
    const file = readTomlIfExists(join(root, "index.toml"), { bytes: limits.manifestBytes, nesting: limits.nesting });
    if (file === undefined) {
      throw new ElbaError(`\`index+${formatDirect(source)}\` is not an index: it has no \`index.toml\``, {
        hints: ["check the address in the manifest, or under `indices` in the settings"],
      });
    }
    const table = file.require("index");
    this.registry = table.get("registry")?.parse(parseRegistry);
    const others = table.get("dependencies")?.entries() ?? [];
    this.dependencies = new Map(others.map(([name, node]) => [name, node.parse((text) => this.parseOther(text))]));
  }

  async entries(name: PackageName): Promise<readonly IndexEntry[]> {
    const path = entryPath(name);
    const entries = this.read.get(path) ?? (await Promise.resolve(this.readEntries(name)));
    this.read.set(path, entries);
    return entries;
  }

  names(): Promise<readonly PackageName[]> {
    const paths = this.groups().flatMap((group) => this.filesOf(group));
    return Promise.resolve(paths.filter((path) => /^[\p{L}\p{N}_-]+\/[\p{L}\p{N}_-]+$/u.test(path)).map(parseName));
  }

  /** Where the files of an entry are. */
  locate(entry: IndexEntry): RequestedSource {
    if (entry.location !== undefined) {
      return entry.location.kind === "tar" ? { ...entry.location, sha256: entry.checksum } : entry.location;
    }
    if (this.registry === undefined) {
      throw new ElbaError(`the index does not say where \`${entry.name}\` ${formatVersion(entry.version)} is`, {
        place: entry.place,
        hints: ["give the entry a `location`, or name a `registry` in `index.toml`"],
      });
    }
    const steps = [...entryPath(entry.name).split("/"), formatVersion(entry.version)].map(encodeURIComponent);
    return archiveSource(`${this.registry}/api/v1/${steps.join("/")}/download`, this.root, entry.checksum);
  }

  private readEntries(name: PackageName): IndexEntry[] {
    const path = this.findFile(entryPath(name));
    if (path === undefined) return [];
    const file = join(this.root, path);
    const parseLocation = (text: string): RequestedSource => this.confine(parseDirect(text, this.root), text);
    return parseEntries(readText(file), { name, file, lineBytes: this.limits.manifestBytes, parseLocation });
  }

  /** An index that is written by hand may spell a file as the package's author spells the name. */
  private findFile(path: string): string | undefined {
    if (isFile(join(this.root, path))) return path;
    const normalise = (text: string): string => nameKey(text as PackageName);
    return this.groups()
      .filter((group) => path.startsWith(`${normalise(group)}/`))
      .flatMap((group) => this.filesOf(group))
      .find((candidate) => normalise(candidate) === path);
  }

  private groups(): string[] {
    return listFolder(this.root).flatMap((entry) => (entry.isFile() || entry.name.startsWith(".") ? [] : [entry.name]));
  }

  private filesOf(group: string): string[] {
    return listFolder(join(this.root, group)).flatMap((file) => (file.isDirectory() ? [] : [`${group}/${file.name}`]));
  }

  private parseOther(text: string): RequestedSource {
    const source = this.confine(parseIndexResolution(text, this.root).source, text);
    if (this.source.kind !== "dir" && isRelativeSource(source)) {
      throw new ElbaError("an index that is fetched cannot name another index by a relative path", {
        hints: ["give the URL of the other index"],
      });
    }
    const absolute = source.kind === "dir" && this.source.kind === "dir" && this.source.writtenAbsolute;
    return absolute ? { ...source, writtenAbsolute: true } : source;
  }

  /** A fetched index has no neighbours on disk, and one from the network has no say over this machine's files. */
  private confine(source: RequestedSource, text: string): RequestedSource {
    if (this.source.kind === "dir" || !isLocalSource(source)) return source;
    const allowed = isRelativeSource(source) ? isInside(this.root, pathOf(source)) : isLocalSource(this.source);
    if (allowed) return source;
    throw new ElbaError(`a fetched index cannot point at local files outside itself, as \`${text}\` does`, {
      hints: ["the index must give a URL here; tell those who keep it"],
    });
  }
}

/** The file of a package, from the root of an index. */
export function entryPath(name: PackageName): string {
  return isBareName(name) ? `legacy/${nameKey(name)}` : nameKey(name);
}

function pathOf(source: RequestedSource): string {
  if (source.kind === "dir") return source.path;
  return source.kind === "git" ? source.url : fileUrlPath(source.url);
}

function parseRegistry(text: string): string {
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return withoutTrailingSlashes(text);
  throw new ElbaError("the registry of an index must be an `https://` or `http://` URL");
}
