/**
 * A registry's store: the directory of plain files that holds everything that the server knows.
 *
 * ## Layout on disk
 *
 *     registry.toml                        marks the directory as a store, and holds `format = 1`
 *     public/                              everything that anybody may read
 *       index/index.toml                   the settings of the index, whose `registry` is `..`
 *       index/names.txt                    the `GROUP/NAME` of every package, sorted
 *       index/GROUP/NAME                   the entry file of a package, with one line of JSON for each version
 *       api/v1/GROUP/NAME/VERSION/download the archive, exactly as it was uploaded
 *       api/v1/GROUP/NAME/VERSION/about    the description and the README, as JSON
 *     docs/GROUP/NAME/VERSION.tar.gz       the documentation of a version, if its publisher has sent any
 *     tokens/SHA256                        the group that one token may publish to, named by the token's hash
 *     publishing.json                      the intent file, which names the version that is being written
 *     tmp/                                 uploads, files not yet renamed into place, and archives unpacked for pages
 *     lock/                                the lock that a process holds while it changes `public/`
 *
 * The paths below `public/` are the URLs that clients ask for, so any static web server can serve the index and the
 * archives. Readers take no lock. Documentation is kept out of `public/`, since it is safe only with our headers.
 *
 * ## Order of writes
 *
 * An upload is received, unpacked and checked in `tmp/`. Then `publish` takes the lock, checks that the version is
 * free, and does these steps. Each file is written in `tmp/`, flushed to disk and renamed into place (see
 * `IndexDirectory`), so no file is ever seen half written, and no step reaches the disk before the one above it.
 *
 * 1. Write the intent file.
 * 2. Write `download`, and then `about`.
 * 3. Add the version's line to the entry file. This rename is the commit: from here on the version exists.
 * 4. Add the package to `names.txt`.
 * 5. Remove the intent file.
 *
 * A client finds an archive only through a line in the index, so it never sees a version whose files are missing.
 * The files of a committed version are never written again. A yank replaces only the entry file, in a single rename.
 * Documentation comes after the commit, and is added or replaced in a single rename too.
 *
 * ## Recovery
 *
 * An intent file that outlasts its writer means that the steps were cut short. `recover` runs when the server starts,
 * and before and after each upload. If the index has the version's line, the crash came after step 3, and `recover`
 * completes step 4. Otherwise it deletes the version's directory, and the version can be published again. It removes
 * the intent file last, so a crash during recovery is safe too. A start also rebuilds `names.txt` from the entry files,
 * and clears what dead processes left in `tmp/`.
 */
import { mkdtempSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ElbaError } from "../../core/errors";
import type { Report } from "../../core/events";
import type { Limits } from "../../core/limits";
import { type PackageName, parseName } from "../../core/names";
import { parseLooseVersion, type Version } from "../../core/version";
import type { IndexEntry } from "../../indices/entries";
import { entryPath } from "../../indices/json-index";
import type { Package } from "../../manifest/package";
import { limiter } from "../../system/concurrency";
import {
  isFile,
  listDirectory,
  makeDirectory,
  remove,
  removeRecorded,
  sweep,
  writeAtomically,
} from "../../system/fs/files";
import { withLock } from "../../system/fs/lock";
import { ownedPrefix } from "../../system/fs/stale-temporaries";
import { sha256OfFile } from "../../system/hash";
import { readToml } from "../../system/toml/toml";
import { IndexDirectory, indexSettingsText } from "../index-directory";
import type { EntryFields } from "../release";
import { describePackage } from "./about";
import { Tokens } from "./tokens";

export interface StoreOptions {
  readonly limits: Limits;
  readonly report: Report;
  readonly signal: AbortSignal;
}

const format = 1;
const markerName = "registry.toml";

export class Store {
  readonly index: IndexDirectory;
  readonly tokens: Tokens;
  /** The lock on disk has no queue, so the writers within one process line up here first. */
  private readonly writerQueue = limiter(1);

  private constructor(
    readonly directory: string,
    private readonly options: StoreOptions,
  ) {
    const tempDir = join(directory, "tmp", `${ownedPrefix("")}writes`);
    this.index = new IndexDirectory(join(directory, "public", "index"), tempDir, options.limits);
    this.tokens = new Tokens(join(directory, "tokens"));
  }

  /** Opens the store in `directory`. With `create`, an empty or missing directory becomes a new store. */
  static open(directory: string, options: StoreOptions & { readonly create: boolean }): Store {
    const marker = join(directory, markerName);
    // The directory is listed before the marker is checked. Another process that is creating this store writes the
    // marker first, so if the listing shows any of its files, the check finds the marker.
    const isEmpty = listDirectory(directory).every(({ name }) => name.startsWith(".") || name === "lost+found");
    if (!isFile(marker)) {
      if (!isEmpty || !options.create) {
        throw new ElbaError(`\`${directory}\` is not the store of a registry: it has no \`${markerName}\``, {
          hints: [options.create ? "name a store, or an empty or new directory to make one in" : "check the path"],
        });
      }
      writeAtomically(marker, `# The store of an elba registry.\nformat = ${format}\n`);
    }
    const storedFormat = readToml(marker).require("format");
    if (storedFormat.integer() !== format) {
      throw storedFormat.error(`this store has format ${storedFormat.integer()}, and this elba knows only ${format}`, [
        "use the release of elba that made it, or a later one",
      ]);
    }
    return new Store(directory, options);
  }

  /** Creates the index if there is none yet, and cleans up after a server that was killed. */
  prepare(): Promise<void> {
    return this.withWriteLock(async () => {
      const { root } = this.index;
      await this.index.rebuildListing();
      if (!isFile(join(root, "index.toml"))) this.index.put(join(root, "index.toml"), indexSettingsText(".."));
      await this.index.read();
      sweep(join(this.directory, "tmp"), "");
      await this.recover();
    });
  }

  releaseFile(name: PackageName, version: Version, file: "download" | "about"): string {
    return join(this.directory, "public", "api", "v1", entryPath(name), version.text, file);
  }

  documentationFile(name: PackageName, version: Version): string {
    return join(this.directory, "docs", entryPath(name), `${version.text}.tar.gz`);
  }

  /** Makes a directory for the caller to remove. If this process is killed, the next server removes it. */
  makeTemporary(): string {
    return mkdtempSync(join(makeDirectory(join(this.directory, "tmp")), ownedPrefix("")));
  }

  async withTemporary<T>(work: (directory: string) => Promise<T>): Promise<T> {
    const directory = this.makeTemporary();
    try {
      return await work(directory);
    } finally {
      remove(directory);
    }
  }

  /** Adds a version to the store, in the order that the top of this file explains. `pkg` is `archive`, unpacked. */
  publish(pkg: Package, archive: string): Promise<EntryFields> {
    const { name, version } = pkg;
    const about = JSON.stringify(describePackage(pkg));
    return this.withWriteLock(async () => {
      await this.recover();
      const entry = await this.index.validate(pkg, sha256OfFile(archive));
      this.index.put(this.intentFile, JSON.stringify({ name, version: version.text }));
      try {
        this.index.putCopy(this.releaseFile(name, version, "download"), archive);
        this.index.put(this.releaseFile(name, version, "about"), about);
        await this.index.add(name, entry);
      } finally {
        await this.recover();
      }
      return entry;
    });
  }

  /** Adds or replaces the documentation of a published version. */
  putDocumentation({ name, version }: IndexEntry, archive: string): Promise<void> {
    return this.withWriteLock(() => {
      this.index.putCopy(this.documentationFile(name, version), archive);
      return Promise.resolve();
    });
  }

  setYanked(name: PackageName, version: Version, yanked: boolean): Promise<boolean> {
    return this.withWriteLock(() => this.index.setYanked(name, version, yanked));
  }

  /** The intent file names the version that is being written, so recovery never has to guess what to delete. */
  private get intentFile(): string {
    return join(this.directory, "publishing.json");
  }

  /** Completes an interrupted upload whose line is in the index, and undoes any other. */
  private async recover(): Promise<void> {
    if (!isFile(this.intentFile)) return;
    const intent = JSON.parse(readFileSync(this.intentFile, "utf8")) as { name: string; version: string };
    const name = parseName(intent.name);
    const version = parseLooseVersion(intent.version);
    const entries = await (await this.index.read()).entries(name);
    if (entries.some((entry) => entry.version.text === version.text)) this.index.addToListing(name);
    else removeRecorded(dirname(this.releaseFile(name, version, "download")));
    remove(this.intentFile);
  }

  private withWriteLock<T>(work: () => Promise<T>): Promise<T> {
    const { report, signal } = this.options;
    return this.writerQueue(() =>
      withLock(join(this.directory, "lock"), { report, signal, subject: "the store" }, work),
    );
  }
}
