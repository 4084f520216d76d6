/**
 * The read side of a store. What is worked out from a file is kept until the file's signature changes, so a request
 * costs one `stat`, and what another process has written shows at once.
 */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { compareText, nameKey, type PackageName, parseName, shortName } from "../../core/names";
import type { IndexEntry } from "../../indices/entries";
import { DirectoryFiles, listingName } from "../../indices/index-files";
import { entryPath } from "../../indices/json-index";
import { newestEntry } from "../../indices/newest";
import { packArchive } from "../../system/archive/create";
import { statKey, statKeyOf, tryStat } from "../../system/fs/stat-key";
import { hashFields, sha256 } from "../../system/hash";
import { type About, readAbout } from "./about";
import type { Store } from "./store";

export interface Content {
  readonly body: Buffer;
  readonly etag: string;
}

export interface Summary {
  readonly name: PackageName;
  readonly version: string;
  readonly description?: string;
  readonly keywords: readonly string[];
}

class Memo<T> {
  private readonly known = new Map<string, { readonly signature: string; readonly value: T }>();

  get(key: string, signature: string, make: () => T): T {
    const known = this.known.get(key);
    if (known?.signature === signature) return known.value;
    const value = make();
    this.known.set(key, { signature, value });
    // A failure may pass, so it is not remembered.
    if (value instanceof Promise) value.catch(() => this.known.delete(key));
    return value;
  }
}

export class ReadCache {
  private readonly files = new Memo<Content>();
  private readonly versions = new Memo<Promise<readonly IndexEntry[]>>();
  private readonly summaries = new Memo<Promise<Summary | undefined>>();
  private readonly archive = new Memo<Promise<Content>>();
  private readonly root: string;

  constructor(readonly store: Store) {
    this.root = store.index.root;
  }

  /** `path` has been checked to lie inside the index. */
  indexFile(path: string): Content | undefined {
    const file = join(this.root, path);
    const stats = tryStat(file);
    return stats?.isFile() === true
      ? this.files.get(path, statKey(stats), () => content(readFileSync(file)))
      : undefined;
  }

  async indexArchive(): Promise<Content> {
    const paths = ["index.toml", listingName, ...(await new DirectoryFiles(this.root).paths())];
    const files = paths.flatMap((path) => {
      const found = this.indexFile(path);
      return found === undefined ? [] : [{ path: `index/${path}`, content: found.body, etag: found.etag }];
    });
    const signature = hashFields(files.map(({ path, etag }) => [path, etag]));
    return this.archive.get("", signature, async () => content(await promisify(gzip)(packArchive(files))));
  }

  /** From the oldest version to the newest. */
  async entries(name: PackageName): Promise<readonly IndexEntry[]> {
    const signature = this.signature(name);
    if (signature === "") return [];
    return this.versions.get(nameKey(name), signature, async () => (await this.store.index.read()).entries(name));
  }

  about({ name, version }: IndexEntry): About {
    return readAbout(this.store.releaseFile(name, version, "about"));
  }

  /** The packages that match every word, those with the best match in their names first. */
  async search(query: string): Promise<Summary[]> {
    const fold = (text: string): string => nameKey(text as PackageName);
    const words = fold(query).split(/\s+/).filter(Boolean);
    const rank = ({ name }: Summary): number => {
      if ([name, shortName(name)].some((text) => fold(text) === words.join(" "))) return 0;
      return words.every((word) => fold(name).includes(word)) ? 1 : 2;
    };
    const found: Summary[] = [];
    for (const path of await new DirectoryFiles(this.root).paths()) {
      const summary = await this.summary(parseName(path));
      if (summary === undefined) continue;
      const text = fold([summary.name, summary.description ?? "", ...summary.keywords].join(" "));
      if (words.every((word) => text.includes(word))) found.push(summary);
    }
    return found.sort((left, right) => rank(left) - rank(right) || compareText(fold(left.name), fold(right.name)));
  }

  private summary(name: PackageName): Promise<Summary | undefined> {
    return this.summaries.get(nameKey(name), this.signature(name), async () => {
      const entry = newestEntry(await this.entries(name));
      if (entry === undefined) return undefined;
      const { description, keywords = [] } = this.about(entry);
      return { name: entry.name, version: entry.version.text, description, keywords };
    });
  }

  private signature(name: PackageName): string {
    return statKeyOf(join(this.root, entryPath(name)));
  }
}

function content(body: Buffer): Content {
  return { body, etag: `"${sha256(body).slice(0, 32)}"` };
}
