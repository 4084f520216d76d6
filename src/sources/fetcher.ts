/**
 * Turns a requested source into a pinned one, and a pinned one into a directory. One `Fetcher` serves one operation:
 * it asks each remote what it has at most once, and callers that want the same files share one transfer.
 * Answers that the cache holds load neither git nor an HTTP client.
 */
import { dirname } from "node:path";
import { openEntry } from "../cache/entry";
import { ElbaError } from "../core/errors";
import type { ElbaEvent } from "../core/events";
import type { PinnedSource, RequestedSource } from "../core/sources";
import { limiter } from "../system/concurrency";
import { isDirectory } from "../system/fs/files";
import { TarSources } from "./download/download";
import { GitSources } from "./git/git";
import { RefCache } from "./git/ref-cache";
import { fixedCommit } from "./git/refs";
import { contentId, findCheckout } from "./identity";
import { lfsWarning } from "./inspect";
import type { CheckoutOptions, FetcherOptions, PinOptions } from "./options";
import { VariableRedactor } from "./variable-redactor";

export type { CheckoutOptions, FetcherOptions, PinOptions };

const parallelTransfers = 8;

export class Fetcher {
  private readonly log: RefCache;
  private readonly git: GitSources;
  private readonly tar: TarSources;
  private readonly templates: VariableRedactor;
  /** The checkouts that have been searched for LFS pointers. */
  private readonly inspected = new Set<string>();

  constructor(readonly options: FetcherOptions) {
    const transfers = limiter(parallelTransfers);
    this.templates = new VariableRedactor(options.env);
    this.log = new RefCache(options.cache);
    const report = (event: ElbaEvent): void => {
      options.report(this.templates.inEvent(event));
    };
    this.git = new GitSources({ ...options, report }, this.log, transfers);
    this.tar = new TarSources({ ...options, report }, this.log, transfers);
  }

  /**
   * Keeps `previous` if it still meets the request, and otherwise takes what the source has now, or offline what the
   * cache has. The result has the request's URL, and so the credentials that a lockfile lacks.
   */
  pin(requested: RequestedSource, options: PinOptions): Promise<PinnedSource> {
    return this.templates.around(requested, () => this.pinByKind(requested, options));
  }

  private async pinByKind(requested: RequestedSource, options: PinOptions): Promise<PinnedSource> {
    const previous = options.refresh === true ? undefined : options.previous;
    switch (requested.kind) {
      case "dir":
        return requested;
      case "git": {
        const { url, depth, submodules, template } = requested;
        const commit = await this.git.pin(requested, previous, options);
        return { kind: "git", url, commit, depth, submodules, template };
      }
      case "tar":
        if (requested.release !== undefined) {
          return this.tar.pinRelease(requested, requested.release, previous, options);
        }
        return { ...requested, sha256: await this.tar.pin(requested, previous, options) };
    }
  }

  /** The directory that holds a source's files. Unless it is a `dir` source, nothing may write there. */
  async checkout(pinned: PinnedSource, options: CheckoutOptions): Promise<string> {
    const directory = await this.checkoutByKind(pinned, options);
    if (pinned.kind !== "dir" && options.area !== "indices") this.warnOfPointers(directory, options.subject);
    return directory;
  }

  /** A checkout that was in the cache already lacks the same content, so it gets the warning too. */
  private warnOfPointers(directory: string, subject: string): void {
    if (this.inspected.has(directory)) return;
    this.inspected.add(directory);
    const entry = openEntry(dirname(directory));
    const warning = entry && lfsWarning(entry, subject);
    if (warning !== undefined) this.options.report(warning);
  }

  private async checkoutByKind(pinned: PinnedSource, options: CheckoutOptions): Promise<string> {
    switch (pinned.kind) {
      case "dir":
        if (isDirectory(pinned.path)) return pinned.path;
        throw new ElbaError(`cannot find ${options.subject}: \`${pinned.path}\` is not a directory`, {
          hints: ["check the path; a relative one starts from the file that names it"],
        });
      case "git":
        return this.templates.around(pinned, () => this.git.checkout(pinned, options));
      case "tar":
        return this.templates.around(pinned, () => this.tar.checkout(pinned, options));
    }
  }

  /**
   * Whether `pinned` will do for a request. A commit does for a branch that contains it, and for a tag or hash that
   * names it. This asks the remote only where no earlier run has found out.
   */
  async meets(requested: RequestedSource, pinned: PinnedSource, options: CheckoutOptions): Promise<boolean> {
    switch (requested.kind) {
      case "dir":
        return pinned.kind === "dir" && pinned.path === requested.path;
      case "git":
        return this.templates.around(requested, () => this.git.meets(requested, pinned, options));
      case "tar":
        return this.tar.meets(requested, pinned);
    }
  }

  /** What a request gave when it was last put to its source, by any run on this cache. Makes no request. */
  lastPin(requested: RequestedSource): PinnedSource | undefined {
    if (requested.kind === "dir") return requested;
    if (requested.kind === "git") {
      const commit = fixedCommit(requested.ref) ?? this.log.last(requested);
      return commit === undefined ? undefined : { kind: "git", url: requested.url, commit };
    }
    const sha256 = requested.sha256 ?? this.log.last(requested);
    return sha256 === undefined ? undefined : { ...requested, sha256 };
  }

  /** The directory that `checkout` would give, if it is there already. */
  cached(pinned: PinnedSource): string | undefined {
    if (pinned.kind === "dir") return isDirectory(pinned.path) ? pinned.path : undefined;
    return findCheckout(this.options.cache, pinned);
  }

  /** Equal for equal content, on any machine. A `dir` source has none, since its files can change. */
  contentId(pinned: PinnedSource): string | undefined {
    return pinned.kind === "dir" ? undefined : contentId(pinned);
  }
}
