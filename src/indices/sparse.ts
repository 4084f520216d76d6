/**
 * An index that is read over HTTP one file at a time, so that it costs only what is used.
 *
 * An operation asks for each file once. The cache keeps the last copy with its ETag, which spares the transfer but not
 * the question: a yank or a new version shows at the very next solve. Offline, that copy is all there is.
 * A login in the address of an entry is left out of the copy, so a file that has one is transferred every time.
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

/** No text stands for a file that the server does not have. */
interface Copy {
  readonly text?: string;
  readonly etag?: string;
}

const format = 1;
const parallelRequests = 16;
const absentStatuses = [404, 410, 451];

export class SparseFiles implements IndexFiles {
  /** Nothing is there. It only anchors the relative paths that entries give. */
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

  /** Nothing, where the index keeps no listing. */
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
    // Earlier versions stored logins, and the copy that replaces theirs must be written.
    const known = stored && withoutLogins(stored);
    if (this.options.offline && known !== undefined) return known;

    const headers = known?.etag === undefined ? undefined : { "if-none-match": known.etag };
    const response = await this.client.request(url, { headers, maxBytes }).catch((error: unknown) => {
      if (known === undefined || !(error instanceof NetworkError)) throw error;
      const hints = [...error.hints, "`--offline` goes by the copy of the index in the cache"];
      throw new NetworkError(error.message, { notes: error.notes, hints });
    });
    if (response.status === 304 && known !== undefined) return known;
    if (response.status !== 200 && !absentStatuses.includes(response.status)) throw statusError(response);
    const copy =
      response.status === 200 ? { text: decodeText(response.body, shown).text, etag: response.headers.etag } : {};
    writeState(file, format, withoutLogins(copy));
    return copy;
  }
}

/** A copy that loses a login loses its ETag too, since it can no longer stand in for the server's file. */
function withoutLogins(copy: Copy): Copy {
  const text = copy.text?.replace(/(https?:(?:\\?\/){2})[^/\s"]*@/gi, "$1");
  return text === copy.text ? copy : { text };
}

/** `path` is from the root of the index. */
function fileUrl({ url }: SparseSource, path: string): string {
  return url + path.split("/").map(encodeURIComponent).join("/");
}
