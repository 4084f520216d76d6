/**
 * Turns a requested source into a pinned one, and a pinned source into a directory, by calling the fetcher of its kind.
 *
 * One `Fetcher` serves one operation. It asks each remote what it has at most once, and callers that want the same
 * files share one transfer. If the cache has the answer, neither git nor an HTTP client is loaded.
 */
import { dirname } from "node:path";
import { openEntry } from "../cache/entry";
import type { ElbaEvent } from "../core/events";
import type { PinnedSource, Requested, RequestedSource, SourceKind } from "../core/sources";
import { limiter } from "../system/concurrency";
import { isDirectory } from "../system/fs/files";
import { directoryFetcher } from "./directory";
import { DownloadFetcher } from "./download/download";
import { GitFetcher } from "./git/git";
import { RefCache } from "./git/ref-cache";
import { contentId, findCheckout } from "./identity";
import { lfsWarning } from "./inspect";
import type { SourceFetcher } from "./kind";
import type { CheckoutOptions, FetcherOptions, PinOptions } from "./options";
import { pinRulesOf } from "./pins";
import { VariableRedactor } from "./variable-redactor";

export type { CheckoutOptions, FetcherOptions, PinOptions };

const parallelTransfers = 8;

export class Fetcher {
  private readonly fetchers: { readonly [Kind in SourceKind]: SourceFetcher<Kind> };
  private readonly downloads: DownloadFetcher;
  private readonly refCache: RefCache;
  private readonly redactor: VariableRedactor;
  /** These checkouts have already been searched for LFS pointers. */
  private readonly inspected = new Set<string>();

  constructor(readonly options: FetcherOptions) {
    const transfers = limiter(parallelTransfers);
    this.redactor = new VariableRedactor(options.env);
    this.refCache = new RefCache(options.cache);
    const report = (event: ElbaEvent): void => options.report(this.redactor.inEvent(event));
    this.downloads = new DownloadFetcher({ ...options, report }, this.refCache, transfers);
    this.fetchers = {
      dir: directoryFetcher,
      git: new GitFetcher({ ...options, report }, this.refCache, transfers),
      tar: this.downloads,
    };
  }

  /**
   * Keeps `previous` if it still meets the request. Otherwise pins what the source has now or, when offline, what the
   * cache has. The result has the request's URL, and therefore the credentials that a lockfile lacks.
   */
  pin(requested: RequestedSource, options: PinOptions): Promise<PinnedSource> {
    const previous = options.refresh === true ? undefined : options.previous;
    return this.redactor.around(requested, () => this.fetcherOf(requested).pin(requested, previous, options));
  }

  /** Returns the directory that holds a source's files. Nothing may write there unless it is a `dir` source. */
  async checkout(pinned: PinnedSource, options: CheckoutOptions): Promise<string> {
    const directory = await this.redactor.around(pinned, () => this.fetcherOf(pinned).checkout(pinned, options));
    if (pinned.kind !== "dir" && options.area !== "indices") this.warnOfLfsPointers(directory, options.subject);
    return directory;
  }

  /**
   * Returns whether a pin meets a request. A commit meets a branch that contains it, and a tag or hash that names it.
   * The remote is asked only if no earlier run has found out.
   */
  meets(requested: RequestedSource, pinned: PinnedSource, options: CheckoutOptions): Promise<boolean> {
    return this.redactor.around(requested, () => this.fetcherOf(requested).meets(requested, pinned, options));
  }

  /** Saves a download as `file`, outside the cache, and returns its SHA-256. */
  save(source: Requested<"tar">, file: string, subject: string): Promise<string> {
    return this.downloads.save(source, file, subject);
  }

  /** Returns the pin that a request last got in any run that used this cache. The remote is not asked. */
  lastPin(requested: RequestedSource): PinnedSource | undefined {
    if (requested.kind === "dir") return requested;
    const rules = pinRulesOf(requested);
    const hash = rules.fixedHash(requested) ?? this.refCache.last(requested);
    return hash === undefined ? undefined : rules.pinTo(requested, hash);
  }

  /** Returns the directory that `checkout` would return, if it already exists. */
  cached(pinned: PinnedSource): string | undefined {
    if (pinned.kind === "dir") return isDirectory(pinned.path) ? pinned.path : undefined;
    return findCheckout(this.options.cache, pinned);
  }

  /** Returns an id that is equal for equal content on any machine. A directory has none, since its files can change. */
  contentId(pinned: PinnedSource): string | undefined {
    return pinned.kind === "dir" ? undefined : contentId(pinned);
  }

  private fetcherOf<Kind extends SourceKind>(source: { readonly kind: Kind }): SourceFetcher<Kind> {
    return this.fetchers[source.kind];
  }

  /** Warns once for each checkout, including one that was already in the cache, since that lacks the same content. */
  private warnOfLfsPointers(directory: string, subject: string): void {
    if (this.inspected.has(directory)) return;
    this.inspected.add(directory);
    const entry = openEntry(dirname(directory));
    const warning = entry && lfsWarning(entry, subject);
    if (warning !== undefined) this.options.report(warning);
  }
}
