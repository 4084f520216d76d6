/**
 * Turns a pinned source into a directory, and a directory into a package. No other part of the resolver does either.
 */
import { join } from "node:path";
import type { Report } from "../core/events";
import type { Limits } from "../core/limits";
import type { PackageName } from "../core/names";
import type { PinnedSource } from "../core/sources";
import type { Package } from "../manifest/package";
import { type FindOptions, findPackage } from "../manifest/read";
import type { Fetcher } from "../sources/fetcher";
import { portableRelative } from "../system/fs/files";
import { hashFields } from "../system/hash";
import type { Origin } from "./source-graph";
import { Vendor, vendorPin, type VendorSetting } from "./vendor";

export interface Wanted {
  readonly name: PackageName;
  /** The package is searched for in this directory, relative to the top of the source. */
  readonly directory?: string;
  readonly ipkg?: string;
}

export interface StoredPackage {
  readonly package: Package;
  readonly origin: Origin;
}

/** A tree is a read-only directory in the cache. Its `id` identifies its content. */
export interface Tree {
  readonly directory: string;
  readonly id: string;
}

export class SourceStore {
  /** These are the user's files and directories that have been read or found missing. */
  readonly inputs: string[] = [];
  private readonly packages = new Map<string, Package>();
  /** The project's vendored copies are used before the cache and the remotes. */
  readonly vendor: Vendor | undefined;

  constructor(
    private readonly fetcher: Fetcher,
    private readonly options: { readonly report: Report; readonly limits: Limits },
    vendored?: VendorSetting,
  ) {
    this.vendor = vendored && new Vendor(vendored, options.report, this.inputs);
  }

  /** Returns whether the files of a source are available without a transfer. */
  has(pinned: PinnedSource): boolean {
    const isVendored = pinned.kind !== "dir" && this.vendor?.has(vendorPin(pinned)) === true;
    return isVendored || this.fetcher.cached(pinned) !== undefined;
  }

  async directory(pinned: PinnedSource, name: string): Promise<string> {
    return (await this.tree(pinned, name)).directory;
  }

  async load(pinned: PinnedSource, wanted: Wanted): Promise<StoredPackage> {
    if (pinned.kind === "dir") return { package: this.local(pinned.path, wanted), origin: { kind: "local" } };
    return this.inTree(await this.tree(pinned, wanted.name), wanted);
  }

  local(directory: string, wanted: Wanted): Package {
    return this.find(directory, wanted, { inputs: this.inputs });
  }

  inTree(tree: Tree, wanted: Wanted): StoredPackage {
    const found = this.find(join(tree.directory, wanted.directory ?? ""), wanted, { fetched: true });
    const contentId = hashFields(tree.id, portableRelative(tree.directory, found.manifestPath));
    return { package: found, origin: { kind: "fetched", tree: tree.directory, contentId } };
  }

  async tree(pinned: PinnedSource, name: string): Promise<Tree> {
    const id = this.fetcher.contentId(pinned);
    const vendored = pinned.kind === "dir" ? undefined : this.vendor?.tree(vendorPin(pinned), id);
    if (vendored !== undefined) return vendored;
    if (pinned.kind !== "dir") this.vendor?.noteMissing(name);
    const directory = await this.fetcher.checkout(pinned, { subject: `\`${name}\`` });
    return { directory, id: id ?? directory };
  }

  /** Reads each manifest once, however often resolving restarts, so that its warnings are reported once. */
  private find(directory: string, { name, ipkg }: Wanted, origin: Pick<FindOptions, "inputs" | "fetched">): Package {
    const key = JSON.stringify([directory, name, ipkg]);
    const found = this.packages.get(key) ?? findPackage(directory, { ...this.options, ...origin, name, ipkg });
    this.packages.set(key, found);
    return found;
  }
}
