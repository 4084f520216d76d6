/**
 * The indices and collections that one operation reads. Each is opened when it is first asked for, so one that nothing
 * needs is never contacted. The copy in the cache serves until a caller finds it wanting and expires it; only a sparse
 * index, where asking is cheap, is always current.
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
  /** Disregards the copies in the cache. */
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
    const root = await this.tree(source, `the index \`${formatDirect(source)}\``);
    return this.indices(`${identityOf(source)} ${root}`, () =>
      JsonIndex.open(source, new DirectoryFiles(root), limits),
    );
  }

  /** The directory that holds the files of an index or of a set of collections. */
  tree(source: RequestedSource, subject: string): Promise<string> {
    const key = identityOf(source);
    const tree = this.trees.get(key) ?? this.open(source, key, subject);
    this.trees.set(key, tree);
    return tree;
  }

  /** Has these sources fetched anew when they are next asked for. Tells whether that can make a difference. */
  expire(sources: Iterable<IndexSource>): boolean {
    if (this.options.offline) return false;
    const keys = [...sources].map(identityOf).filter((key) => this.fromCache.delete(key));
    for (const key of keys) {
      this.expired.add(key);
      this.trees.delete(key);
    }
    return keys.length > 0;
  }

  /** The fetched index that a path lies in, with an `id` for its content. */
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
