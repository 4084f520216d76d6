/**
 * Changes an index that is a directory on this machine. The caller must hold the lock that guards it.
 *
 * Every file is written to a temporary directory, flushed, and renamed into place, so neither a reader nor a crash ever
 * sees part of one. A version exists once its line does, so callers first write the files that the line refers to. The
 * listing of names is updated after the line, so it never names a missing package; after a crash, `addToListing`
 * completes it.
 */
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { ElbaError } from "../core/errors";
import type { Limits } from "../core/limits";
import type { PackageName } from "../core/names";
import { compareVersions, type Version } from "../core/version";
import type { IndexEntry } from "../indices/entries";
import { DirectoryFiles, listingName } from "../indices/index-files";
import { entryPath, JsonIndex } from "../indices/json-index";
import type { Package } from "../manifest/package";
import { makeDirectory, makeMissingDirectories, remove, statIfExists, unlessMissing } from "../system/fs/files";
import { encodeText, plainStyle, readStyledText } from "../system/text/text";
import { tomlString } from "../system/toml/toml";
import { type EntryFields, entryFor } from "./release";

export class NotPublished extends ElbaError {
  constructor(name: PackageName, version: Version) {
    super(`\`${name}\` ${version.text} is not published there`, { hints: ["check the name and the version"] });
  }
}

export function indexSettingsText(registry: string | undefined): string {
  const line = registry === undefined ? "" : `registry = ${tomlString(registry)}\n`;
  return `[index]\nsecure = false\n${line}\n[index.dependencies]\n`;
}

export class IndexDirectory {
  /** `tempDir` must be on the same device as `root`, in a place where readers do not look. */
  constructor(
    readonly root: string,
    private readonly tempDir: string,
    private readonly limits: Limits,
  ) {}

  /** Opens the index in its current state. */
  read(): Promise<JsonIndex> {
    const source = { kind: "dir", path: this.root, writtenAbsolute: true } as const;
    return JsonIndex.open(source, new DirectoryFiles(this.root), this.limits);
  }

  /** Appends a version's line to the package's entry file, which publishes the version. */
  async add(name: PackageName, entry: EntryFields): Promise<void> {
    const line = JSON.stringify(entry);
    if (Buffer.byteLength(line) > this.limits.manifestBytes) {
      throw new ElbaError(`the entry of \`${name}\` would be over the limit of ${this.limits.manifestBytes} bytes`);
    }
    const path = entryPath(name);
    const file = (await new DirectoryFiles(this.root).read(path))?.place ?? join(this.root, path);
    this.editLines(file, (lines) => [...lines, line]);
    this.addToListing(name);
  }

  /** Adds a package to the listing of names, if the index has a listing. */
  addToListing(name: PackageName): void {
    const listing = join(this.root, listingName);
    if (statIfExists(listing) === undefined) return;
    this.editLines(listing, (lines) => {
      const names = new Set(lines.filter((line) => line !== ""));
      names.add(entryPath(name));
      return [...names].sort();
    });
  }

  /** Makes the listing of names agree with the entry files, whatever it held. */
  async rebuildListing(): Promise<void> {
    const listing = join(this.root, listingName);
    const paths = await new DirectoryFiles(this.root).paths();
    const lines = paths.sort().map((path) => `${path}\n`);
    const text = lines.join("");
    if (unlessMissing(() => fs.readFileSync(listing, "utf8")) !== text) this.put(listing, text);
  }

  /** Returns the entry that a package would get. Throws if this index cannot take the package. */
  async validate(pkg: Package, checksum: string): Promise<EntryFields> {
    const index = await this.read();
    if ((await index.entries(pkg.name)).length === 0) {
      const { refuseLookAlike } = await import("./look-alike");
      refuseLookAlike(pkg.name, await new DirectoryFiles(this.root).paths());
    }
    return entryFor(pkg, checksum, index);
  }

  /** Returns the entry of a version. Throws `NotPublished` if there is none. */
  async published(name: PackageName, version: Version): Promise<IndexEntry> {
    const entries = await (await this.read()).entries(name);
    const entry = entries.find((candidate) => compareVersions(candidate.version, version) === 0);
    if (entry === undefined) throw new NotPublished(name, version);
    return entry;
  }

  /** Returns whether the entry changed. Fields of the entry that this release does not know are kept. */
  async setYanked(name: PackageName, version: Version, yanked: boolean): Promise<boolean> {
    const entry = await this.published(name, version);
    if (entry.yanked === yanked) return false;
    const { file, line: lineNumber } = entry.place;
    const withYanked = (line: string): string => JSON.stringify({ ...(JSON.parse(line) as object), yanked });
    this.editLines(file, (lines) => lines.map((line, index) => (index + 1 === lineNumber ? withYanked(line) : line)));
    return true;
  }

  /** Writes a file atomically, and returns once it is safely on disk. */
  put(file: string, content: string | Uint8Array): void {
    this.replace(file, (descriptor) => fs.writeFileSync(descriptor, content));
  }

  /** Copies the file `source` as safely as `put` writes, without holding all of it in memory. */
  putCopy(file: string, source: string): void {
    this.replace(file, (descriptor) => copyInto(descriptor, source));
  }

  private replace(file: string, write: (descriptor: number) => void): void {
    const temporary = join(makeDirectory(this.tempDir), `${process.pid}-${Math.random().toString(36).slice(2)}`);
    try {
      const descriptor = fs.openSync(temporary, "wx");
      try {
        write(descriptor);
        // Static servers make an ETag from a file's size and its mtime in whole seconds, so each new content needs a
        // later second than the one that it replaces.
        const earliest = Math.floor((statIfExists(file)?.mtimeMs ?? 0) / 1000) + 1;
        if (Date.now() / 1000 < earliest + 1) fs.futimesSync(descriptor, earliest, earliest);
        fs.fsyncSync(descriptor);
      } finally {
        fs.closeSync(descriptor);
      }
      const created = makeMissingDirectories(dirname(file));
      fs.renameSync(temporary, file);
      flushDirectories(dirname(file), dirname(created ?? file));
    } finally {
      remove(temporary);
    }
  }

  /** Rewrites the lines of a file, which keeps its encoding and its line endings. */
  private editLines(file: string, edit: (lines: string[]) => string[]): void {
    const { text, style } = statIfExists(file) === undefined ? { text: "", style: plainStyle } : readStyledText(file);
    const lines = text === "" ? [] : text.replace(/\n$/, "").split("\n");
    const edited = `${edit(lines).join("\n")}\n`;
    if (edited !== text) this.put(file, encodeText(edited, style, file));
  }
}

function copyInto(target: number, source: string): void {
  const buffer = Buffer.allocUnsafe(256 * 1024);
  const descriptor = fs.openSync(source, "r");
  try {
    for (;;) {
      const length = fs.readSync(descriptor, buffer);
      if (length === 0) return;
      fs.writeFileSync(target, buffer.subarray(0, length));
    }
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Flushes `directory` and its parents up to `top`, so that new names survive a power cut. Windows cannot do this. */
function flushDirectories(directory: string, top: string): void {
  if (process.platform === "win32") return;
  const descriptor = fs.openSync(directory, "r");
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
  if (directory.length > top.length) flushDirectories(dirname(directory), top);
}
