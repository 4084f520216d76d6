/**
 * Reads from a store, and caches the results in memory. A result is kept until the stat key of its file changes, so a
 * request costs one `stat`, and whatever another process writes shows at once.
 */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import type { Constraint } from "../../core/constraint";
import { nameKey, type PackageName, parseName, sameName } from "../../core/names";
import type { EntryDependency, IndexEntry } from "../../indices/entries";
import { DirectoryFiles, listingName } from "../../indices/index-files";
import { entryPath } from "../../indices/json-index";
import { Query } from "../../indices/matching";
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

export interface Dependent {
  readonly name: PackageName;
  /** The versions that it accepts. */
  readonly constraint: Constraint;
}

/** Keeps one value for each key, and computes it again when the caller passes a different revision. */
class RevisionCache<T> {
  private readonly entries = new Map<string, { readonly revision: string; readonly value: T }>();

  get(key: string, revision: string, compute: () => T): T {
    const cached = this.entries.get(key);
    if (cached?.revision === revision) return cached.value;
    const value = compute();
    this.entries.set(key, { revision, value });
    // A failure may be temporary, so it is not cached.
    if (value instanceof Promise) value.catch(() => this.entries.delete(key));
    return value;
  }
}

export class ReadCache {
  private readonly files = new RevisionCache<Content>();
  private readonly versions = new RevisionCache<Promise<readonly IndexEntry[]>>();
  private readonly summaries = new RevisionCache<Promise<Summary | undefined>>();
  private readonly archive = new RevisionCache<Promise<Content>>();
  private readonly times = new RevisionCache<string | undefined>();
  private readonly root: string;

  constructor(readonly store: Store) {
    this.root = store.index.root;
  }

  /** Returns a file of the index. The caller must have checked that `path` stays inside the index. */
  indexFile(path: string): Content | undefined {
    const file = join(this.root, path);
    const stats = tryStat(file);
    if (stats?.isFile() !== true) return undefined;
    return this.files.get(path, statKey(stats), () => content(readFileSync(file)));
  }

  async indexArchive(): Promise<Content> {
    const paths = ["index.toml", listingName, ...(await new DirectoryFiles(this.root).paths())];
    const files: { path: string; content: Buffer; etag: string }[] = [];
    for (const path of paths) {
      const found = this.indexFile(path);
      if (found !== undefined) files.push({ path: `index/${path}`, content: found.body, etag: found.etag });
    }
    const revision = hashFields(files.map(({ path, etag }) => [path, etag]));
    return this.archive.get("", revision, async () => content(await promisify(gzip)(packArchive(files))));
  }

  /** Returns the versions of a package, oldest first. */
  async entries(name: PackageName): Promise<readonly IndexEntry[]> {
    const revision = this.entryStatKey(name);
    if (revision === "") return [];
    return this.versions.get(nameKey(name), revision, async () => (await this.store.index.read()).entries(name));
  }

  about({ name, version }: IndexEntry): About {
    return readAbout(this.store.releaseFile(name, version, "about"));
  }

  /** Returns the time at which a version was published. A page needs it for every version, so it is kept. */
  published(entry: IndexEntry): string | undefined {
    const file = this.store.releaseFile(entry.name, entry.version, "about");
    return this.times.get(file, statKeyOf(file), () => this.about(entry).published);
  }

  /** Returns a text that changes with the documentation of a version, or undefined if it has none. */
  documentationRevision({ name, version }: IndexEntry): string | undefined {
    const key = statKeyOf(this.store.documentationFile(name, version));
    return key === "" ? undefined : sha256(key).slice(0, 32);
  }

  /** Returns the packages whose newest release depends directly on a package of this registry. */
  async dependents(name: PackageName): Promise<Dependent[]> {
    const found: Dependent[] = [];
    for (const path of await new DirectoryFiles(this.root).paths()) {
      const entry = newestEntry(await this.entries(parseName(path)));
      const needed = entry?.dependencies.find((other) => mayBeListed(other) && sameName(other.name, name));
      if (entry !== undefined && needed !== undefined) found.push({ name: entry.name, constraint: needed.constraint });
    }
    return found;
  }

  /** Returns the packages that match every word. Those whose names match best come first. */
  async search(text: string): Promise<Summary[]> {
    const query = new Query(text);
    const found: Summary[] = [];
    for (const path of await new DirectoryFiles(this.root).paths()) {
      const summary = await this.summary(parseName(path));
      if (summary !== undefined && query.matches(summary)) found.push(summary);
    }
    return query.sort(found);
  }

  private summary(name: PackageName): Promise<Summary | undefined> {
    return this.summaries.get(nameKey(name), this.entryStatKey(name), async () => {
      const entry = newestEntry(await this.entries(name));
      if (entry === undefined) return undefined;
      const { description, keywords = [] } = this.about(entry);
      return { name: entry.name, version: entry.version.text, description, keywords };
    });
  }

  /** Returns the stat key of a package's entry file, which is empty if the package does not exist. */
  private entryStatKey(name: PackageName): string {
    return statKeyOf(join(this.root, entryPath(name)));
  }
}

/** Returns whether a dependency means the package of that name in this registry, if there is one. */
export function mayBeListed({ index, indexed }: EntryDependency): boolean {
  return index === undefined && indexed !== false;
}

function content(body: Buffer): Content {
  return { body, etag: `"${sha256(body).slice(0, 32)}"` };
}
