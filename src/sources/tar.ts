/** Archives. One is pinned by its SHA-256, which is checked before a byte of it is unpacked. */
import { createHash } from "node:crypto";
import { createReadStream, copyFileSync } from "node:fs";
import { join } from "node:path";
import { ElbaError } from "../core/errors";
import { reportTask } from "../core/events";
import { redactUrl } from "../core/git-url";
import type { ArchiveSource } from "../core/resolution";
import type { PinnedSource } from "../core/sources";
import { fileUrlPath, isFileUrl } from "../core/written-path";
import { type Limiter, oncePerKey } from "../system/concurrency";
import { isFile } from "../system/files";
import type { HttpClient } from "../system/http";
import { offlineError } from "./errors";
import { contentId, findCheckout, requestId } from "./identity";
import type { CheckoutOptions, FetcherOptions } from "./options";
import type { PinLog } from "./pin-log";

type PinnedArchive = Extract<PinnedSource, { kind: "tar" }>;

interface Unpacked {
  readonly sha256: string;
  readonly folder: string;
}

export class TarSources {
  private readonly downloads = oncePerKey<Unpacked>();
  private client: Promise<HttpClient> | undefined;

  constructor(
    private readonly options: FetcherOptions,
    private readonly log: PinLog,
    private readonly transfers: Limiter,
  ) {}

  /** Only an archive whose checksum nobody knows has to be downloaded for this. */
  async pin(requested: ArchiveSource, previous: PinnedSource | undefined, options: CheckoutOptions): Promise<string> {
    if (requested.sha256 !== undefined) return requested.sha256;
    if (previous?.kind === "tar" && this.meets(requested, previous)) return previous.sha256;
    const last = this.options.offline && !isFileUrl(requested.url) ? this.log.last(requested) : undefined;
    if (last !== undefined) return last;
    const { sha256 } = await this.fetch(requested, options);
    this.log.recordLast(requested, sha256);
    return sha256;
  }

  meets(requested: ArchiveSource, pinned: PinnedSource): boolean {
    if (pinned.kind !== "tar") return false;
    if (requested.sha256 !== undefined) return requested.sha256 === pinned.sha256;
    return redactUrl(requested.url) === redactUrl(pinned.url);
  }

  async checkout(pinned: PinnedArchive, options: CheckoutOptions): Promise<string> {
    return findCheckout(this.options.cache, pinned) ?? (await this.fetch(pinned, options)).folder;
  }

  private fetch(source: ArchiveSource, { subject, area = "src" }: CheckoutOptions): Promise<Unpacked> {
    const { cache, report, limits, signal, offline } = this.options;
    const name = redactUrl(source.url);
    if (offline && !isFileUrl(source.url)) return Promise.reject(offlineError({ url: source.url, subject }));

    const unpack = async (file: string, advance: (detail: string) => void): Promise<Unpacked> => {
      const sha256 = await this.obtain(source.url, file, subject, advance);
      if (source.sha256 !== undefined && sha256 !== source.sha256) throw mismatch(subject, name, source.sha256, sha256);
      const pinned = { ...source, sha256 };
      const { unpackArchive } = await import("../system/archive");
      const fill = (folder: string): Promise<void> => unpackArchive(file, folder, { name, limits, signal });
      return { sha256, folder: findCheckout(cache, pinned) ?? (await cache.ensure(area, contentId(pinned), fill)) };
    };
    return this.downloads(requestId(source), () =>
      this.transfers(() =>
        reportTask(report, "Fetching", subject, (advance) =>
          cache.withTemporary((temporary) => unpack(join(temporary, "archive"), advance)),
        ),
      ),
    );
  }

  /** Puts the archive at `file`, where nobody can change it between checking and unpacking, and gives its SHA-256. */
  private async obtain(url: string, file: string, subject: string, advance: (detail: string) => void): Promise<string> {
    if (isFileUrl(url)) return copyArchive(fileUrlPath(url), file, subject);
    this.client ??= import("../system/http").then(({ HttpClient }) => new HttpClient(this.options));
    const client = await this.client;
    let shown = 0;
    const onProgress = (bytes: number): void => {
      if (Math.abs(bytes - shown) < 2 ** 18) return;
      shown = bytes;
      advance(`${(bytes / 2 ** 20).toFixed(1)} MiB`);
    };
    try {
      return await client.download(url, file, { maxBytes: this.options.limits.archiveBytes, onProgress });
    } catch (error) {
      this.options.signal.throwIfAborted();
      if (!(error instanceof ElbaError)) throw error;
      const { message, notes, hints } = error;
      throw new ElbaError(`cannot fetch ${subject}: ${message}`, { notes, hints, cause: error });
    }
  }
}

async function copyArchive(path: string, copy: string, subject: string): Promise<string> {
  if (!isFile(path)) {
    throw new ElbaError(`cannot fetch ${subject}: \`${path}\` is not a file`, {
      hints: ["check the path; a relative one starts from the file that names it"],
    });
  }
  copyFileSync(path, copy);
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(copy) as AsyncIterable<Buffer>) hash.update(chunk);
  return hash.digest("hex");
}

function mismatch(subject: string, url: string, expected: string, actual: string): ElbaError {
  return new ElbaError(`the archive of ${subject} does not match its checksum`, {
    notes: [`from     ${url}`, `expected ${expected}`, `found    ${actual}`],
    hints: [
      "the archive was replaced or damaged after its checksum was recorded",
      "if you trust the new one, correct the checksum where it is given, or run `elba update` if only the lockfile has it",
    ],
  });
}
