/**
 * Holds the indices and collections that one operation reads. Each is opened on first use, so one that nothing needs is
 * never contacted. A cached copy is used until a caller finds that it lacks something and expires it. A sparse index is
 * the exception: asking is cheap, so it is always current.
 */
import type { Limits } from "../core/limits";
import { formatDirect } from "../core/resolution";
import type { IndexSource, RequestedSource } from "../core/sources";
import type { Fetcher } from "../sources/fetcher";
import { oncePerKey } from "../system/concurrency";
import { isInside } from "../system/fs/files";
import { identityOf } from "./identity";
import { DirectoryFiles } from "./index-files";
import { JsonIndex } from "./json-index";

export interface IndexSetOptions {
  readonly fetcher: Fetcher;
  readonly limits: Limits;
  readonly offline: boolean;
  /** If this is true, the copies in the cache are ignored. */
  readonly refresh: boolean;
}

export class IndexSet {
  private readonly trees = new Map<string, Promise<string>>();
  private readonly indices = oncePerKey<JsonIndex>();
  private readonly fromCache = new Set<string>();
  private readonly contentIds = new Map<string, string>();
  private readonly expired = new Set<string>();

  constructor(private readonly options: IndexSetOptions) {}

  async index(source: IndexSource): Promise<JsonIndex> {
    const { fetcher, limits } = this.options;
    if (source.kind === "sparse") {
      return this.indices(identityOf(source), async () => {
        const { SparseFiles } = await import("./sparse");
        return JsonIndex.open(source, new SparseFiles(source, fetcher.options), limits);
      });
    }
    // A query may hold a secret, which must not reach the log of every build.
    const root = await this.tree(source, `the index \`${formatDirect(source).replace(/\?[^#]*/, "")}\``);
    return this.indices(`${identityOf(source)} ${root}`, () =>
      JsonIndex.open(source, new DirectoryFiles(root), limits),
    );
  }

  /** Returns the directory that holds the files of an index or of a set of collections. */
  tree(source: RequestedSource, subject: string): Promise<string> {
    const key = identityOf(source);
    const tree = this.trees.get(key) ?? this.open(source, key, subject);
    this.trees.set(key, tree);
    return tree;
  }

  /** Makes these sources be fetched again on their next use. Returns whether any had come from the cache. */
  expire(sources: Iterable<IndexSource>): boolean {
    if (this.options.offline) return false;
    const keys = [...sources].map(identityOf).filter((key) => this.fromCache.delete(key));
    for (const key of keys) {
      this.expired.add(key);
      this.trees.delete(key);
    }
    return keys.length > 0;
  }

  /** Returns the fetched index that contains a path, with an `id` for its content. */
  treeAround(path: string): { directory: string; id: string } | undefined {
    const found = [...this.contentIds].find(([directory]) => isInside(directory, path));
    return found && { directory: found[0], id: found[1] };
  }

  private async open(source: RequestedSource, key: string, subject: string): Promise<string> {
    const { fetcher, refresh } = this.options;
    const last = source.kind === "dir" || refresh || this.expired.has(key) ? undefined : fetcher.lastPin(source);
    const isCached = last !== undefined && fetcher.cached(last) !== undefined;
    if (isCached) this.fromCache.add(key);
    const options = { subject, area: "indices" } as const;
    const pinned = isCached ? last : await fetcher.pin(source, options);
    const directory = await fetcher.checkout(pinned, options);
    const id = fetcher.contentId(pinned);
    if (id !== undefined) this.contentIds.set(directory, id);
    return directory;
  }
}
