/** Fetches archives, files, releases and the results of protocols. Each is checked against its SHA-256 before use. */
import { createHash } from "node:crypto";
import { chmodSync, createReadStream, createWriteStream, renameSync } from "node:fs";
import { join } from "node:path";
import { ElbaError } from "../../core/errors";
import { reportTask } from "../../core/events";
import { redactUrl } from "../../core/git-url";
import { acceptsRelease, downloadHere } from "../../core/releases";
import type { Pinned, PinnedSource, ReleaseRequest, Requested } from "../../core/sources";
import { fileUrlPath, isFileUrl } from "../../core/written-path";
import { type Limiter, oncePerKey } from "../../system/concurrency";
import { isFile, makeDirectory } from "../../system/fs/files";
import type { HttpClient } from "../../system/http/http";
import { ChecksumError, offlineError } from "../errors";
import type { RefCache } from "../git/ref-cache";
import { contentId, findCheckout, requestId } from "../identity";
import type { SourceFetcher } from "../kind";
import type { CheckoutOptions, FetcherOptions } from "../options";
import type { GitHub, Transfer } from "./github";
import { downloadPinRules, fileNameOf } from "./pin-rules";

interface Unpacked {
  readonly sha256: string;
  readonly directory: string;
}

/** A download that has arrived. `fill` puts its files in a directory, once the checksum has been accepted. */
interface Received {
  readonly sha256: string;
  readonly fill: (directory: string) => Promise<void> | void;
}

export class DownloadFetcher implements SourceFetcher<"tar"> {
  private readonly downloads = oncePerKey<Unpacked>();
  private client: Promise<HttpClient> | undefined;

  constructor(
    private readonly options: FetcherOptions,
    private readonly refCache: RefCache,
    private readonly transfers: Limiter,
  ) {}

  /** Downloads the source only if nothing else tells its checksum. */
  async pin(
    requested: Requested<"tar">,
    previous: PinnedSource | undefined,
    options: CheckoutOptions,
  ): Promise<Pinned<"tar">> {
    if (requested.release !== undefined) return this.pinRelease(requested, requested.release, previous, options);
    const known = this.knownChecksum(requested, previous);
    if (known !== undefined) return { ...requested, sha256: known };
    const { sha256 } = await this.fetch(requested, options);
    this.refCache.recordLast(requested, sha256);
    return { ...requested, sha256 };
  }

  private knownChecksum(requested: Requested<"tar">, previous: PinnedSource | undefined): string | undefined {
    if (requested.sha256 !== undefined) return requested.sha256;
    if (previous?.kind === "tar" && redactUrl(requested.url) === redactUrl(previous.url)) return previous.sha256;
    return this.options.offline && !isFileUrl(requested.url) ? this.refCache.last(requested) : undefined;
  }

  /** Pins a release. A locked release that still fits is kept, and gains the file for this platform if it lacks one. */
  private async pinRelease(
    requested: Requested<"tar">,
    request: ReleaseRequest,
    previous: PinnedSource | undefined,
    options: CheckoutOptions,
  ): Promise<Pinned<"tar">> {
    const locked = previous?.kind === "tar" && previous.url === requested.url ? previous.published : undefined;
    const kept = locked && acceptsRelease(request, locked.tag, locked.prerelease) ? locked : undefined;
    const known = kept && downloadHere(kept);
    if (known !== undefined) return { ...requested, published: kept, sha256: known.sha256 };
    if (this.options.offline) throw offlineError({ url: requested.url, subject: options.subject });
    const github = await this.github(requested.url);
    const { download, ...release } = await github.choose(request, kept?.tag);
    const pinTo = (sha256: string): Pinned<"tar"> => {
      const downloads = [...(kept?.downloads ?? []), { ...download, sha256 }];
      return { ...requested, published: { ...release, downloads }, sha256 };
    };
    // GitHub does not give a checksum for every file, so the real one is known only after the download.
    const { sha256 } = await this.fetch({ ...pinTo(""), sha256: download.sha256 }, options);
    return pinTo(sha256);
  }

  meets(requested: Requested<"tar">, pinned: PinnedSource): Promise<boolean> {
    // Only a lockfile records the values that a protocol was given, so a pin alone cannot show that they are the same.
    if (pinned.kind !== "tar" || requested.call !== undefined) return Promise.resolve(false);
    const hasOnlyUrl = requested.release === undefined && requested.sha256 === undefined;
    if (hasOnlyUrl) return Promise.resolve(redactUrl(requested.url) === redactUrl(pinned.url));
    return Promise.resolve(downloadPinRules.meets(requested, pinned, undefined));
  }

  async checkout(pinned: Pinned<"tar">, options: CheckoutOptions): Promise<string> {
    return findCheckout(this.options.cache, pinned) ?? (await this.fetch(pinned, options)).directory;
  }

  /** Saves a download as `file`, without unpacking or caching it, and returns its SHA-256. */
  save(source: Requested<"tar">, file: string, subject: string): Promise<string> {
    const { report, offline } = this.options;
    if (offline && !isFileUrl(source.url)) return Promise.reject(offlineError({ url: source.url, subject }));
    return reportTask(report, "Fetching", subject, async (advance) => {
      const sha256 = await this.obtain(source, file, subject, advance);
      requireChecksum(source, sha256, subject);
      return sha256;
    });
  }

  private fetch(source: Requested<"tar">, { subject, area = "src" }: CheckoutOptions): Promise<Unpacked> {
    const { cache, report, offline } = this.options;
    if (offline && !isFileUrl(source.url)) return Promise.reject(offlineError({ url: source.url, subject }));

    const unpack = async (file: string, advance: (detail: string) => void): Promise<Unpacked> => {
      const { sha256, fill } = await this.receive(source, file, subject, advance);
      requireChecksum(source, sha256, subject);
      const pinned = { ...source, sha256 };
      return { sha256, directory: findCheckout(cache, pinned) ?? (await cache.ensure(area, contentId(pinned), fill)) };
    };

    // The key includes the URL with its login, so that an attempt with a login does not share the failure of one
    // without.
    const variant = downloadPinRules.variant({ ...source, sha256: "" });
    const key = [requestId(source), source.url, source.published?.tag, ...variant].join();
    return this.downloads(key, () =>
      this.transfers(() =>
        reportTask(report, "Fetching", subject, (advance) =>
          cache.withTemporary((temporary) => unpack(join(temporary, "archive"), advance)),
        ),
      ),
    );
  }

  /** Runs the source's protocol or downloads its file, at the temporary path `file`. */
  private async receive(
    source: Requested<"tar">,
    file: string,
    subject: string,
    advance: (detail: string) => void,
  ): Promise<Received> {
    if (source.call !== undefined) {
      const { moveContent, runProtocol } = await import("./protocol");
      const { files, sha256 } = await runProtocol(source.url, source.call, makeDirectory(file), this.options);
      return { sha256, fill: (directory) => moveContent(files, directory) };
    }
    const { limits, signal } = this.options;
    const fill = async (directory: string): Promise<void> => {
      if (await keepAsFile(source, file, directory)) return;
      const { unpackArchive } = await import("../../system/archive/archive");
      await unpackArchive(file, directory, { name: redactUrl(source.template ?? source.url), limits, signal });
    };
    return { sha256: await this.obtain(source, file, subject, advance), fill };
  }

  private http(): Promise<HttpClient> {
    this.client ??= import("../../system/http/http").then(({ HttpClient }) => new HttpClient(this.options));
    return this.client;
  }

  private async github(address: string): Promise<GitHub> {
    const { GitHub } = await import("./github");
    return new GitHub(address, this.options, await this.http());
  }

  /** Puts the archive at `file`, where nobody can change it between checking and unpacking, and returns its SHA-256. */
  private async obtain(
    source: Requested<"tar">,
    file: string,
    subject: string,
    advance: (detail: string) => void,
  ): Promise<string> {
    if (isFileUrl(source.url)) return copyArchive(fileUrlPath(source.url), file, subject, this.options.signal);
    const { published, sha256 } = source;
    const download = published && downloadHere(published);
    const { url } = download ?? source;
    if (!/^https?:/i.test(url)) {
      throw new ElbaError(`cannot fetch ${subject}: no protocol matches \`${redactUrl(url)}\``, {
        hints: ["correct the URL, or add a `[[protocol]]` for it to the settings"],
      });
    }
    const client = await this.http();
    let shown = 0;
    const onProgress = (bytes: number): void => {
      if (Math.abs(bytes - shown) < 2 ** 18) return;
      shown = bytes;
      advance(`${(bytes / 2 ** 20).toFixed(1)} MiB`);
    };
    const maxBytes = this.options.limits.archiveBytes;
    const transfer: Transfer = (from, headers) =>
      client.download(from, file, { headers, maxBytes, sha256, onProgress });
    try {
      if (published === undefined || download === undefined) return await transfer(url, {});
      return await (await this.github(source.url)).download(download, published.tag, sha256, transfer);
    } catch (error) {
      this.options.signal.throwIfAborted();
      if (!(error instanceof ElbaError)) throw error;
      const { message, notes, hints } = error;
      throw new ElbaError(`cannot fetch ${subject}: ${message}`, { notes, hints, cause: error });
    }
  }
}

function requireChecksum({ url, template, sha256: expected }: Requested<"tar">, found: string, subject: string): void {
  if (expected === undefined || found === expected) return;
  throw new ChecksumError({ subject, url: redactUrl(template ?? url), expected, found });
}

/** Moves the file into `directory` if it is not to be unpacked, and returns whether it did. */
async function keepAsFile(source: Requested<"tar">, file: string, directory: string): Promise<boolean> {
  if (source.asFile === undefined) return false;
  const { archiveFormat, firstBytes } = await import("../../system/archive/formats");
  const name = fileNameOf(source);
  const isUsedWhole = /\.(?:jar|whl|docx|xlsx)$|(?<!\.tar)\.(?:gz|xz|bz2)$/i.test(name);
  // A file that is only named like an archive, such as an error page, is left for the unpacker to refuse.
  const isArchive = /\.(?:tar(?:\.(?:gz|xz|bz2))?|tgz|txz|tbz2?|zip)$/i.test(name) || archiveFormat(file) !== undefined;
  if (source.asFile === "unless-archive" && !isUsedWhole && isArchive) return false;
  // A download has no file mode, so a program is recognised by its first bytes.
  const start = firstBytes(file);
  const isProgram = ["#!", "\x7fELF", "\xcf\xfa\xed\xfe", "\xca\xfe\xba\xbe"].some((mark) => start.startsWith(mark));
  chmodSync(file, isProgram ? 0o755 : 0o644);
  renameSync(file, join(directory, name));
  return true;
}

async function copyArchive(path: string, copy: string, subject: string, signal: AbortSignal): Promise<string> {
  if (!isFile(path)) {
    throw new ElbaError(`cannot fetch ${subject}: \`${path}\` is not a file`, {
      hints: ["check the path; a relative one starts from the file that names it"],
    });
  }
  const { pipeline } = await import("node:stream/promises");
  const hash = createHash("sha256");
  async function* hashing(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    for await (const chunk of chunks) {
      signal.throwIfAborted();
      hash.update(chunk);
      yield chunk;
    }
  }
  await pipeline(createReadStream(path, { highWaterMark: 1024 * 1024 }), hashing, createWriteStream(copy));
  return hash.digest("hex");
}
