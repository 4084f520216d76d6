/** The one place where a pinned source becomes a folder, and a folder a package. */
import { join } from "node:path";
import type { Report } from "../core/events";
import type { Limits } from "../core/limits";
import type { PackageName } from "../core/names";
import type { PinnedSource } from "../core/sources";
import type { Package } from "../manifest/package";
import { findPackage } from "../manifest/read";
import type { Fetcher } from "../sources/fetcher";
import { portableRelative } from "../system/fs/files";
import { hashFields } from "../system/hash";
import type { Origin } from "./source-graph";
import { Vendor, vendorPin, type VendorSetting } from "./vendor";

export interface Wanted {
  readonly name: PackageName;
  /** Where to look, from the top of the source. */
  readonly folder?: string;
  readonly ipkg?: string;
}

export interface StoredPackage {
  readonly package: Package;
  readonly origin: Origin;
}

/** A read-only folder in the cache. `id` stands for its content. */
export interface Tree {
  readonly folder: string;
  readonly id: string;
}

export class SourceStore {
  /** The user's files and folders that were looked at. */
  readonly inputs: string[] = [];
  private readonly packages = new Map<string, Package>();
  /** The project's own copies, which come before the cache and the origins. */
  readonly vendor: Vendor | undefined;

  constructor(
    private readonly fetcher: Fetcher,
    private readonly options: { readonly report: Report; readonly limits: Limits },
    vendored?: VendorSetting,
  ) {
    this.vendor = vendored && new Vendor(vendored, options.report, this.inputs);
  }

  /** Whether `folder` would give an answer without a transfer. */
  has(pinned: PinnedSource): boolean {
    const isVendored = pinned.kind !== "dir" && this.vendor?.has(vendorPin(pinned)) === true;
    return isVendored || this.fetcher.cached(pinned) !== undefined;
  }

  async folder(pinned: PinnedSource, name: string): Promise<string> {
    return (await this.tree(pinned, name)).folder;
  }

  async load(pinned: PinnedSource, wanted: Wanted): Promise<StoredPackage> {
    if (pinned.kind === "dir") return { package: this.local(pinned.path, wanted), origin: { kind: "local" } };
    return this.inTree(await this.tree(pinned, wanted.name), wanted);
  }

  local(folder: string, wanted: Wanted): Package {
    return this.find(folder, wanted, this.inputs);
  }

  inTree(tree: Tree, wanted: Wanted): StoredPackage {
    const found = this.find(join(tree.folder, wanted.folder ?? ""), wanted, undefined);
    const contentId = hashFields(tree.id, portableRelative(tree.folder, found.manifestPath));
    return { package: found, origin: { kind: "fetched", tree: tree.folder, contentId } };
  }

  async tree(pinned: PinnedSource, name: string): Promise<Tree> {
    const id = this.fetcher.contentId(pinned);
    const vendored = pinned.kind === "dir" ? undefined : this.vendor?.tree(vendorPin(pinned), id);
    if (vendored !== undefined) return vendored;
    if (pinned.kind !== "dir") this.vendor?.noteMissing(name);
    const folder = await this.fetcher.checkout(pinned, { subject: `\`${name}\`` });
    return { folder, id: id ?? folder };
  }

  /** A manifest is read once, however often resolving starts over, so that its warnings are given once. */
  private find(folder: string, { name, ipkg }: Wanted, inputs: string[] | undefined): Package {
    const key = JSON.stringify([folder, name, ipkg]);
    const found = this.packages.get(key) ?? findPackage(folder, { ...this.options, name, ipkg, inputs });
    this.packages.set(key, found);
    return found;
  }
}
