/**
 * The remote cache, which users know as the shared cache. It is a server that speaks Bazel's HTTP cache protocol.
 *
 *     /cas/SHA256     a bundle, under the hash of its bytes
 *     /ac/HASH        an `ActionResult` that names the bundle for one library fingerprint
 *
 * A bundle is uploaded before the result that names it, so a reader never finds a result too early. The remote cache
 * is only a shortcut: any failure there is a warning, and the library is compiled locally. Once the server has failed
 * to answer a read, retries included, it is not asked again, so a dead server costs only one timeout.
 *
 * Nothing about the server is remembered between builds. A machine that uploads asks about every library that it uses,
 * and so puts back whatever the server has lost.
 */
import { join } from "node:path";
import type { Cache } from "../../cache/cache";
import type { CacheEntry } from "../../cache/entry";
import { withTemporaryDirectory } from "../../cache/temporary";
import { ElbaError } from "../../core/errors";
import { type Report, reportTask } from "../../core/events";
import { redactUrl } from "../../core/git-url";
import type { Limits } from "../../core/limits";
import { limiter } from "../../system/concurrency";
import { hashFields } from "../../system/hash";
import { NetworkError } from "../../system/http/faults";
import { streamedBody } from "../../system/http/http";
import type { Environment } from "../../system/process/environment";
import type { RemoteCacheAccess } from "../context";
import { decodeActionResult, type Digest, encodeActionResult } from "./action-result";
import { RemoteCacheClient, Timeout } from "./client";

export interface RemoteOptions {
  readonly url: string;
  readonly upload: boolean;
  readonly timeoutSeconds: number;
  readonly cache: Cache;
  readonly env: Environment;
  readonly limits: Limits;
  readonly report: Report;
  readonly signal: AbortSignal;
}

/** This name changes with the format of bundles, so that releases of elba with different formats can share a server. */
const outputName = "elba-library-1.tar.gz";
const parallelTransfers = 16;
/** One upload may just be too large for the connection, but after this many timeouts the server counts as stalled. */
const maxUploadTimeouts = 3;
const maxLibrariesInWarning = 5;

export class RemoteCache implements RemoteCacheAccess {
  private readonly client: RemoteCacheClient;
  private readonly transfers = limiter(parallelTransfers);
  private readonly uploads: Promise<unknown>[] = [];
  /** The keys that could not be fetched. They are uploaded without asking whether the server has them. */
  private readonly missed = new Set<string>();
  private canRead = true;
  private canWrite = true;
  private hasWarnedOfRead = false;
  private uploadTimeouts = 0;
  /** The libraries that could not be uploaded, by cause. */
  private readonly failedUploads = new Map<string, { failure: ElbaError; subjects: string[] }>();

  constructor(private readonly options: RemoteOptions) {
    this.client = new RemoteCacheClient(options);
  }

  async fetch(key: string, subject: string): Promise<CacheEntry | undefined> {
    const entry = await this.transfers(async () => {
      if (!this.canRead) return undefined;
      try {
        const digest = await this.lookUp(key);
        return digest && (await this.download(key, digest, subject));
      } catch (error) {
        this.failedToRead(this.asRemoteFailure(error));
        return undefined;
      }
    });
    if (entry === undefined) this.missed.add(key);
    return entry;
  }

  offer(key: string, subject: string, entry: CacheEntry): void {
    if (!this.options.upload) return;
    const upload = this.transfers(async () => {
      if (!this.mayUpload()) return;
      if (!this.missed.has(key) && (await this.isOnServer(key))) return;
      try {
        if (this.mayUpload()) await this.upload(key, subject, entry);
      } catch (error) {
        this.failedToUpload(subject, this.asRemoteFailure(error));
      }
    });
    // `finish` rethrows a rejection of this upload. Until then, Node must not see the rejection as unhandled.
    upload.catch(() => undefined);
    this.uploads.push(upload);
  }

  /** Waits for the uploads, and warns once for each cause that made some fail. */
  async finish(): Promise<void> {
    // Every upload ends before the first rejection is thrown.
    await Promise.allSettled(this.uploads);
    await Promise.all(this.uploads);
    for (const { failure, subjects } of this.failedUploads.values()) {
      const named = subjects.toSorted().slice(0, maxLibrariesInWarning).join(", ");
      const more =
        subjects.length > maxLibrariesInWarning ? ` and ${subjects.length - maxLibrariesInWarning} more` : "";
      this.warn(`upload ${named}${more} to`, failure.message, failure.hints);
    }
  }

  /** Tells whether the server has both the result and the bundle that it names. It may lose either at any time. */
  private async isOnServer(key: string): Promise<boolean> {
    try {
      const digest = await this.lookUp(key);
      return digest !== undefined && (await this.client.has(`cas/${digest.hash}`, digest.size));
    } catch (error) {
      const failure = this.asRemoteFailure(error);
      // A damaged or unreadable result needs no warning, since the upload replaces it.
      if (concernsWholeServer(failure)) this.failedToRead(failure);
      return false;
    }
  }

  /** Returns the digest of the bundle for `key`, or undefined if the server has no result for it. */
  private async lookUp(key: string): Promise<Digest | undefined> {
    const result = await this.client.read(actionPath(key));
    if (result === undefined) return undefined;
    const digest = decodeActionResult(result, outputName);
    if (digest !== undefined && digest.size <= this.options.limits.archiveBytes) return digest;
    throw new ElbaError(`\`${actionPath(key)}\` is not the result of a build by elba`);
  }

  private download(key: string, digest: Digest, subject: string): Promise<CacheEntry | undefined> {
    const { cache, limits, report, signal } = this.options;
    const name = `cas/${digest.hash}`;
    return cache.withTemporary(async (directory) => {
      const file = join(directory, "bundle");
      const hash = await this.client.download(name, file, digest.size);
      // A server that is short of space may drop a bundle and keep the result that names it.
      if (hash === undefined) return undefined;
      if (hash !== digest.hash) throw new ElbaError(`\`${name}\` does not match its digest`);
      const { installBundle } = await import("./bundle");
      const entry = await installBundle(cache, key, file, { name, limits, signal });
      report({ type: "status", verb: "Restored", subject: `${subject} from the shared cache` });
      return entry;
    });
  }

  private async upload(key: string, subject: string, entry: CacheEntry): Promise<void> {
    const { cache, report, signal } = this.options;
    const { writeBundle } = await import("./bundle");
    await withTemporaryDirectory(cache, async (directory) => {
      const file = join(directory, "bundle");
      const digest = await writeBundle(key, entry, file, signal);
      if (digest === undefined) return;
      await reportTask(report, "Sharing", subject, async () => {
        await this.client.write(`cas/${digest.hash}`, streamedBody(file), digest.size);
        const result = encodeActionResult(outputName, digest);
        await this.client.write(actionPath(key), result, result.length);
      });
    });
  }

  private mayUpload(): boolean {
    return this.canWrite && this.uploadTimeouts < maxUploadTimeouts;
  }

  /** Returns the error if the remote cache caused it. Anything else, such as an interruption or a bug, is rethrown. */
  private asRemoteFailure(error: unknown): ElbaError {
    this.options.signal.throwIfAborted();
    if (error instanceof ElbaError) return error;
    throw error;
  }

  private failedToRead(failure: ElbaError): void {
    if (concernsWholeServer(failure)) {
      this.canRead = false;
      this.canWrite = false;
    }
    if (this.hasWarnedOfRead) return;
    this.hasWarnedOfRead = true;
    this.warn("read from", failure.message, [...failure.hints, "the build goes on, and compiles what it lacks"]);
  }

  /** Records a failed upload. A server may refuse one bundle, by a status or by hanging up, and accept the next. */
  private failedToUpload(subject: string, failure: ElbaError): void {
    if (failure instanceof Timeout) this.uploadTimeouts += 1;
    if (failure instanceof NetworkError && failure.status === 401) this.canWrite = false;
    // Failures that differ only in a hash share one warning.
    const cause = failure.message.replace(/\b[0-9a-f]{64}\b/, "");
    const failed = this.failedUploads.get(cause) ?? { failure, subjects: [] };
    failed.subjects.push(subject);
    this.failedUploads.set(cause, failed);
  }

  private warn(action: string, cause: string, hints: readonly string[]): void {
    const message = `cannot ${action} the shared cache \`${redactUrl(this.options.url)}\`: ${cause}`;
    this.options.report({ type: "warning", message, hints });
  }
}

/** Tells whether a failed read means that every other request would fail too. */
function concernsWholeServer(failure: ElbaError): boolean {
  return failure instanceof NetworkError && (failure.status === undefined || failure.status === 401);
}

function actionPath(key: string): string {
  return `ac/${hashFields(outputName, key)}`;
}
