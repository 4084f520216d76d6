/**
 * The copies of fetched sources that a project keeps.
 *
 *     vendor/elba-vendor.json    for each pin, its directory and the digest of the files that were put there
 *     vendor/NAME-VERSION/       one source, whole
 *
 * Anybody can edit both, so neither is trusted. A build never reads these directories. It reads a snapshot in the
 * cache, which is named by the digest of the real files, so an edit can never be built under the fingerprint of other
 * content.
 */
import { realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Cache } from "../cache/cache";
import { listContent, type ListedFile } from "../cache/entry";
import { ElbaError } from "../core/errors";
import type { Report } from "../core/events";
import { compareText, nameKey } from "../core/names";
import type { FetchedKind, Pinned } from "../core/sources";
import { formatVersion } from "../core/version";

import { pinRulesOf } from "../sources/pins";
import { copyRecursively } from "../system/fs/copy";
import { isDirectory, listDirectory } from "../system/fs/files";
import { escapingLinks } from "../system/fs/links";
import { hashFields } from "../system/hash";
import { readTextIfExists } from "../system/text/text";
import type { IndexPackage } from "./model";
import type { Tree } from "./store";

export const vendorListName = "elba-vendor.json";
const format = 1;
/**
 * These files are not copied. Two would make git skip or alter files, and the others are left by git and file managers.
 */
const notCopied = /^(\.git|\.gitignore|\.gitattributes|\.DS_Store)$/;

export interface VendorEntry {
  readonly pin: string;
  readonly folder: string;
  readonly digest: string;
  /** The digest covers which files are executable. Windows cannot see that, so they are listed, if there are any. */
  readonly executables?: readonly string[];
}

/** Returns `vendor` for `elba.lock`, and `vendor.NAME` for `elba.NAME.lock`, in the lockfile's directory. */
export function vendorDirectory(lockfilePath: string): string {
  return join(dirname(lockfilePath), basename(lockfilePath, ".lock").replace(/^elba/, "vendor"));
}

/** Returns the key of a source in the vendor list. It has no address, so it stays valid if the origin moves. */
export function vendorPin(pinned: Pinned<FetchedKind>): string {
  const rules = pinRulesOf(pinned);
  const label = rules.hashKey === "checksum" ? "sha256" : rules.hashKey;
  return [label, rules.hash(pinned), ...rules.variant(pinned)].join(" ");
}

/** Returns the key of an index package. One that lies inside a fetched index has no hash, so its version is used. */
export function indexedVendorPin({ name, version, pin }: IndexPackage): string {
  if (pin.checksum !== undefined) return `sha256 ${pin.checksum}`;
  return pin.commit === undefined
    ? `index ${pin.index} ${nameKey(name)} ${formatVersion(version)}`
    : `commit ${pin.commit}`;
}

function treeDigest(directory: string): string {
  return digestOf(listContent(directory));
}

/** Returns what the vendor list records about the files of a source. */
export function describeTree(directory: string): Pick<VendorEntry, "digest" | "executables"> {
  const files = listContent(directory);
  const executables = files.filter((file) => "executable" in file && file.executable).map(({ path }) => path);
  return { digest: digestOf(files), ...(executables.length > 0 && { executables }) };
}

/** Tells whether the files of a vendored source differ from those that were put there. */
export function isEdited({ digest, executables = [] }: VendorEntry, files: readonly ListedFile[]): boolean {
  if (process.platform !== "win32") return digestOf(files) !== digest;
  return digestOf(files.map((file) => ({ ...file, executable: executables.includes(file.path) }))) !== digest;
}

export function copyTree(from: string, to: string): void {
  copyRecursively(realpathSync(from), to, { skip: (name) => notCopied.test(name), writable: true });
}

export function formatVendorList(entries: readonly VendorEntry[]): string {
  const sources = entries.toSorted((left, right) => compareText(left.folder, right.folder));
  return `${JSON.stringify({ format, sources }, undefined, 2)}\n`;
}

/** Returns the entries of the vendor list, or undefined if the project vendors nothing. */
export function readVendorList(directory: string): VendorEntry[] | undefined {
  const file = join(directory, vendorListName);
  const text = readTextIfExists(file);
  if (text === undefined) return undefined;
  try {
    const list = JSON.parse(text) as { format: unknown; sources: readonly Partial<Record<string, unknown>>[] };
    if (list.format === format && list.sources.every(isEntry)) return list.sources as unknown as VendorEntry[];
  } catch {
    // Every kind of damage gets the same error, which is thrown below.
  }
  throw new ElbaError("the list of vendored sources is damaged, or made by a later elba", {
    place: { file },
    hints: ["restore it from version control, or run `elba vendor --force`"],
  });
}

function isEntry({ pin, folder: directory, digest, executables = [] }: Partial<Record<string, unknown>>): boolean {
  return (
    typeof pin === "string" &&
    typeof digest === "string" &&
    Array.isArray(executables) &&
    typeof directory === "string" &&
    /^[^./\\:][^/\\:]*$/.test(directory)
  );
}

export interface VendorSetting {
  readonly directory: string;
  readonly cache: Cache;
  /** This is true while `elba vendor` runs, so a missing source needs no warning. */
  readonly renewing: boolean;
}

export class Vendor {
  private readonly directory: string;
  private readonly entries: readonly VendorEntry[] | undefined;
  private readonly trees = new Map<string, Promise<Tree>>();

  /** Every path that is read or found missing is added to `inputs`. */
  constructor(
    private readonly setting: VendorSetting,
    private readonly report: Report,
    private readonly inputs: string[],
  ) {
    this.directory = setting.directory;
    inputs.push(join(this.directory, vendorListName));
    this.entries = readVendorList(this.directory);
  }

  noteMissing(name: string): void {
    if (this.entries === undefined || this.setting.renewing) return;
    const message = `\`${this.directory}\` lacks \`${name}\` at the version that is needed`;
    this.report({ type: "warning", message, hints: ["run `elba vendor`"] });
  }

  has(pin: string): boolean {
    return this.find(pin) !== undefined;
  }

  /**
   * Returns the snapshot of a vendored source. If the cache entry `originalId` has the same files, that entry is used
   * instead, and so are its builds.
   */
  tree(pin: string, originalId?: string): Promise<Tree> | undefined {
    const entry = this.find(pin);
    if (entry === undefined) return undefined;
    const tree = this.trees.get(pin) ?? this.snapshot(entry, originalId);
    this.trees.set(pin, tree);
    return tree;
  }

  private find(pin: string): VendorEntry | undefined {
    const entry = this.entries?.find((candidate) => candidate.pin === pin);
    if (entry === undefined) return undefined;
    this.inputs.push(join(this.directory, entry.folder));
    return isDirectory(join(this.directory, entry.folder)) ? entry : undefined;
  }

  private async snapshot(entry: VendorEntry, originalId: string | undefined): Promise<Tree> {
    const source = join(this.directory, entry.folder);
    for (const { absolute } of pathsIn(source)) this.inputs.push(absolute);
    const files = listContent(source);
    const digest = digestOf(files);
    if (isEdited(entry, files)) {
      const hints = ["`[patch]` with a `path` is the lasting way to change it; `elba vendor --force` undoes the edit"];
      this.report({ type: "warning", message: `\`${source}\` has been edited, and is built as it is`, hints });
    }
    const original = originalId === undefined ? undefined : this.setting.cache.open("src", originalId);
    if (originalId !== undefined && original !== undefined && digestOf(original.files) === digest) {
      return { directory: original.directory, id: originalId };
    }
    const id = hashFields("vendored", digest).slice(0, 32);
    const directory = await this.setting.cache.ensure("src", id, (copy) => {
      copyTree(source, copy);
      if (treeDigest(copy) !== digest) {
        throw new ElbaError(`\`${source}\` changed while it was being read`, { hints: ["run the command again"] });
      }
      const [link] = escapingLinks(copy);
      if (link !== undefined) {
        throw new ElbaError(`the link \`${link}\` leads out of \`${source}\``, { hints: ["remove it"] });
      }
    });
    return { directory, id };
  }
}

function digestOf(files: readonly ListedFile[]): string {
  const copied = files.filter(({ path }) => !path.split("/").some((name) => notCopied.test(name)));
  return hashFields(
    copied.map((file) => ("link" in file ? [file.path, file.link] : [file.path, file.sha256, file.executable])),
  );
}

function pathsIn(directory: string): { absolute: string; isLink: boolean }[] {
  return listDirectory(directory).flatMap((entry) => {
    const absolute = join(directory, entry.name);
    return [{ absolute, isLink: entry.isSymbolicLink() }, ...(entry.isDirectory() ? pathsIn(absolute) : [])];
  });
}
