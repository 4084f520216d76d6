/**
 * Reads a sparse index over HTTP one file at a time, so that only the packages in use are transferred.
 *
 * An operation requests each file once. The cache keeps the last copy with its ETag, which saves the transfer but not
 * the request, so a yank or a new version shows at the next solve. Offline, only that copy is used. Logins in the
 * addresses of entries are removed from the copy, so a file that has one is transferred every time.
 */
import type { Cache } from "../cache/cache";
import { ElbaError } from "../core/errors";
import { redactUrl } from "../core/git-url";
import type { SparseSource } from "../core/sources";
import type { FetcherOptions } from "../sources/options";
import { limiter, oncePerKey } from "../system/concurrency";
import { readState, writeState } from "../system/fs/files";
import { hashFields } from "../system/hash";
import { HttpClient, NetworkError, statusError } from "../system/http/http";
import { decodeText } from "../system/text/text";
import { type IndexFile, type IndexFiles, isEntryPath, listingName } from "./index-files";

/** A cached copy of a file. Its text is undefined if the server does not have the file. */
interface Copy {
  readonly text?: string;
  readonly etag?: string;
}

const format = 1;
const parallelRequests = 16;
const absentStatuses = [404, 410, 451];

export class SparseFiles implements IndexFiles {
  /** This directory does not exist. It only anchors the relative paths that entries give. */
  readonly root: string;
  private readonly cache: Cache;
  private readonly client: HttpClient;
  private readonly copies = oncePerKey<Copy>();
  private readonly requests = limiter(parallelRequests);

  constructor(
    private readonly source: SparseSource,
    private readonly options: FetcherOptions,
  ) {
    this.cache = options.cache;
    this.client = new HttpClient(options);
    this.root = this.cache.path("indices", "sparse");
  }

  async read(path: string, maxBytes?: number): Promise<IndexFile | undefined> {
    const url = fileUrl(this.source, path);
    const { text } = await this.copies(path, () => this.requests(() => this.revalidate(url, maxBytes)));
    return text === undefined ? undefined : { text, place: redactUrl(url) };
  }

  /** Returns the paths in the index's listing, or none if it has no listing. */
  async paths(): Promise<string[]> {
    const listing = await this.read(listingName).catch((error: unknown) => {
      if (this.options.offline && error instanceof ElbaError) return undefined;
      throw error;
    });
    return (listing?.text.split("\n") ?? []).map((line) => line.trim()).filter(isEntryPath);
  }

  private async revalidate(url: string, maxBytes: number | undefined): Promise<Copy> {
    const shown = redactUrl(url);
    const file = this.cache.path("meta", `sparse/${hashFields(shown).slice(0, 32)}.json`);
    const stored = readState(file, format) as Copy | undefined;
    // A stored copy may still hold a login. Removing it also drops the ETag, so the copy gets replaced.
    const known = stored && withoutLogins(stored);
    if (this.options.offline && known !== undefined) return known;

    const headers = known?.etag === undefined ? undefined : { "if-none-match": known.etag };
    const response = await this.client.request(url, { headers, maxBytes }).catch((error: unknown) => {
      if (known === undefined || !(error instanceof NetworkError)) throw error;
      const hints = [...error.hints, "`--offline` goes by the copy of the index in the cache"];
      throw error.with({ hints });
    });
    if (response.status === 304 && known !== undefined) return known;
    if (response.status !== 200 && !absentStatuses.includes(response.status)) throw statusError(response);
    const copy =
      response.status === 200 ? { text: decodeText(response.body, shown).text, etag: response.headers.etag } : {};
    writeState(file, format, withoutLogins(copy));
    return copy;
  }
}

/** Removes the logins from a copy. If there were any, the ETag goes too, since the copy no longer equals the file. */
function withoutLogins(copy: Copy): Copy {
  const text = copy.text?.replace(/(https?:(?:\\?\/){2})[^/\s"]*@/gi, "$1");
  return text === copy.text ? copy : { text };
}

/** Returns the URL of a file. `path` is relative to the root of the index. */
function fileUrl({ url }: SparseSource, path: string): string {
  return url + path.split("/").map(encodeURIComponent).join("/");
}
