/**
 * A registry's store: plain files, laid out so that any web server can answer the reads from `public/`.
 *
 *     registry.toml                                  `format = 1`
 *     public/index/                                  the index, whose `registry` is `..`
 *     public/api/v1/GROUP/NAME/VERSION/download      the archive
 *     public/api/v1/GROUP/NAME/VERSION/about         its description and README, as JSON
 *     tokens/SHA256                                  what one token may do
 *     publishing.json                                the version that is being written, while it is
 *     tmp/, lock/                                    uploads in progress, and the writers' lock
 *
 * The line in the index is the commit. A kill before it leaves files that no line refers to, which the next start or
 * upload removes. A kill after it may leave the name out of `names.txt`, which they put right too. Files that a line
 * refers to are never written again.
 */
import { mkdtempSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ElbaError } from "../../core/errors";
import type { Report } from "../../core/events";
import type { Limits } from "../../core/limits";
import { type PackageName, parseName } from "../../core/names";
import { parseLooseVersion, type Version } from "../../core/version";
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
  /** The lock on disk is fair to nobody, so the writers of one process queue up before it. */
  private readonly inTurn = limiter(1);

  private constructor(
    readonly directory: string,
    private readonly options: StoreOptions,
  ) {
    const scratch = join(directory, "tmp", `${ownedPrefix("")}writes`);
    this.index = new IndexDirectory(join(directory, "public", "index"), scratch, options.limits);
    this.tokens = new Tokens(join(directory, "tokens"));
  }

  /** With `create`, a directory that is empty or missing becomes a store. */
  static open(directory: string, options: StoreOptions & { readonly create: boolean }): Store {
    const marker = join(directory, markerName);
    // The listing comes first: whoever else is making the store writes the marker before anything that it would show.
    const isEmpty = listDirectory(directory).every(({ name }) => name.startsWith(".") || name === "lost+found");
    if (!isFile(marker)) {
      if (!isEmpty || !options.create) {
        throw new ElbaError(`\`${directory}\` is not the store of a registry: it has no \`${markerName}\``, {
          hints: [options.create ? "name a store, or an empty or new directory to make one in" : "check the path"],
        });
      }
      writeAtomically(marker, `# The store of an elba registry.\nformat = ${format}\n`);
    }
    const written = readToml(marker).require("format");
    if (written.integer() !== format) {
      throw written.error(`this store has format ${written.integer()}, and this elba knows only ${format}`, [
        "use the release of elba that made it, or a later one",
      ]);
    }
    return new Store(directory, options);
  }

  /** Makes the index if there is none yet, and removes what a killed server left. */
  prepare(): Promise<void> {
    return this.writing(async () => {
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

  async withTemporary<T>(work: (directory: string) => Promise<T>): Promise<T> {
    const directory = mkdtempSync(join(makeDirectory(join(this.directory, "tmp")), ownedPrefix("")));
    try {
      return await work(directory);
    } finally {
      remove(directory);
    }
  }

  /** `pkg` is the unpacked content of `archive`. */
  publish(pkg: Package, archive: string): Promise<EntryFields> {
    const { name, version } = pkg;
    const about = JSON.stringify(describePackage(pkg));
    return this.writing(async () => {
      await this.recover();
      const entry = await this.index.admit(pkg, sha256OfFile(archive));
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

  setYanked(name: PackageName, version: Version, yanked: boolean): Promise<boolean> {
    return this.writing(() => this.index.setYanked(name, version, yanked));
  }

  /** Names the version that is being written, so that clearing up never has to guess which files are strays. */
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
    if (entries.some((entry) => entry.version.text === version.text)) this.index.list(name);
    else removeRecorded(dirname(this.releaseFile(name, version, "download")));
    remove(this.intentFile);
  }

  private writing<T>(work: () => Promise<T>): Promise<T> {
    const { report, signal } = this.options;
    return this.inTurn(() => withLock(join(this.directory, "lock"), { report, signal, subject: "the store" }, work));
  }
}
