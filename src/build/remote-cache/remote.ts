/**
 * A cache on another machine, spoken to by Bazel's HTTP protocol.
 *
 *     /cas/SHA256     a bundle, under the hash of its bytes
 *     /ac/HASH        an `ActionResult` that names the bundle of one build key
 *
 * A bundle is put before the result that names it, so a reader never finds a result too early. The remote is only ever
 * a shortcut: whatever goes wrong there costs a warning, and the library is compiled here. Once the server has failed
 * to answer a read it is not asked again, so a dead one costs a single time-out.
 *
 * Nothing about the server is remembered between builds. A machine that uploads asks about every library that it uses,
 * and so puts back whatever the server has lost.
 */
import { join } from "node:path";
import type { Cache } from "../../cache/cache";
import type { Entry } from "../../cache/entry";
import { ElbaError } from "../../core/errors";
import { type Report, reportTask } from "../../core/events";
import { redactUrl } from "../../core/git-url";
import type { Limits } from "../../core/limits";
import { limiter } from "../../system/concurrency";
import { hashFields, sha256 } from "../../system/hash";
import { NetworkError } from "../../system/http/faults";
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

/** Changes with the format of bundles, so that releases of elba that share a server do not meet each other's. */
const outputName = "elba-library-1.tar.gz";
const parallelTransfers = 16;
/** One upload may be too large for the line, but after this many the server counts as stalled. */
const mostUploadTimeouts = 3;
const namedLibraries = 5;

export class RemoteCache implements RemoteCacheAccess {
  private readonly link: RemoteCacheClient;
  private readonly transfers = limiter(parallelTransfers);
  private readonly uploads: Promise<unknown>[] = [];
  /** The keys that the remote was asked for in vain. An upload replaces whatever it has under them. */
  private readonly missed = new Set<string>();
  private readonly state = { reading: true, writing: true, warned: false, uploadTimeouts: 0 };
  /** The libraries that could not be uploaded, by cause. */
  private readonly failedUploads = new Map<string, { fault: ElbaError; subjects: string[] }>();

  constructor(private readonly options: RemoteOptions) {
    this.link = new RemoteCacheClient(options);
  }

  async fetch(key: string, subject: string): Promise<Entry | undefined> {
    const entry = await this.transfers(async () => {
      if (!this.state.reading) return undefined;
      try {
        const digest = await this.lookUp(key);
        return digest && (await this.download(key, digest, subject));
      } catch (error) {
        this.failedToRead(this.asFault(error));
        return undefined;
      }
    });
    if (entry === undefined) this.missed.add(key);
    return entry;
  }

  offer(key: string, subject: string, entry: Entry): void {
    if (!this.options.upload) return;
    const upload = this.transfers(async () => {
      if (!this.mayUpload()) return;
      if (!this.missed.has(key) && (await this.isShared(key))) return;
      try {
        if (this.mayUpload()) await this.upload(key, subject, entry);
      } catch (error) {
        this.failedToUpload(subject, this.asFault(error));
      }
    });
    // `finish` throws its failure; until then it must not count as unhandled.
    upload.catch(() => undefined);
    this.uploads.push(upload);
  }

  /** Waits for the uploads, and warns once for each cause that made some fail. */
  async finish(): Promise<void> {
    await Promise.allSettled(this.uploads);
    await Promise.all(this.uploads);
    for (const { fault, subjects } of this.failedUploads.values()) {
      const named = subjects.toSorted().slice(0, namedLibraries).join(", ");
      const more = subjects.length > namedLibraries ? ` and ${subjects.length - namedLibraries} more` : "";
      this.warn(`upload ${named}${more} to`, fault.message, fault.hints);
    }
  }

  /** Whether the server has both the result and the bundle that it names. It may lose either at any time. */
  private async isShared(key: string): Promise<boolean> {
    try {
      const digest = await this.lookUp(key);
      return digest !== undefined && (await this.link.has(`cas/${digest.hash}`, digest.size));
    } catch (error) {
      const fault = this.asFault(error);
      // A damaged or unreadable result needs no warning, since the upload replaces it.
      if (concernsWholeServer(fault)) this.failedToRead(fault);
      return false;
    }
  }

  private async lookUp(key: string): Promise<Digest | undefined> {
    const result = await this.link.read(actionPath(key));
    if (result === undefined) return undefined;
    const digest = decodeActionResult(result, outputName);
    if (digest !== undefined && digest.size <= this.options.limits.archiveBytes) return digest;
    throw new ElbaError(`\`${actionPath(key)}\` is not the result of a build by elba`);
  }

  private download(key: string, digest: Digest, subject: string): Promise<Entry | undefined> {
    const { cache, limits, report, signal } = this.options;
    const name = `cas/${digest.hash}`;
    return cache.withTemporary(async (directory) => {
      const file = join(directory, "bundle");
      const hash = await this.link.download(name, file, digest.size);
      // A server that is short of room drops blobs, whatever results name them.
      if (hash === undefined) return undefined;
      if (hash !== digest.hash) throw new ElbaError(`\`${name}\` does not match its digest`);
      const { installBundle } = await import("./bundle");
      const entry = await installBundle(cache, key, file, { name, limits, signal });
      report({ type: "status", verb: "Restored", subject: `${subject} from the shared cache` });
      return entry;
    });
  }

  private async upload(key: string, subject: string, entry: Entry): Promise<void> {
    const { packBundle } = await import("./bundle");
    const bundle = await packBundle(key, entry);
    if (bundle === undefined) return;
    const digest = { hash: sha256(bundle), size: bundle.length };
    await reportTask(this.options.report, "Sharing", subject, async () => {
      await this.link.write(`cas/${digest.hash}`, bundle);
      await this.link.write(actionPath(key), encodeActionResult(outputName, digest));
    });
  }

  private mayUpload(): boolean {
    return this.state.writing && this.state.uploadTimeouts < mostUploadTimeouts;
  }

  /** Throws whatever is no fault of the remote's: an interruption, or a bug. */
  private asFault(error: unknown): ElbaError {
    this.options.signal.throwIfAborted();
    if (error instanceof ElbaError) return error;
    throw error;
  }

  private failedToRead(fault: ElbaError): void {
    if (concernsWholeServer(fault)) {
      this.state.reading = false;
      this.state.writing = false;
    }
    if (this.state.warned) return;
    this.state.warned = true;
    this.warn("read from", fault.message, [...fault.hints, "the build goes on, and compiles what it lacks"]);
  }

  /** A server may refuse one bundle by a status or by hanging up, and neither says anything about the next bundle. */
  private failedToUpload(subject: string, fault: ElbaError): void {
    if (fault instanceof Timeout) this.state.uploadTimeouts += 1;
    if (fault instanceof NetworkError && fault.status === 401) this.state.writing = false;
    const cause = fault.message.replace(/\b[0-9a-f]{64}\b/, "");
    const failed = this.failedUploads.get(cause) ?? { fault, subjects: [] };
    failed.subjects.push(subject);
    this.failedUploads.set(cause, failed);
  }

  private warn(action: string, cause: string, hints: readonly string[]): void {
    const message = `cannot ${action} the shared cache \`${redactUrl(this.options.url)}\`: ${cause}`;
    this.options.report({ type: "warning", message, hints });
  }
}

/** Whether a failed read means that every other request would fail too. */
function concernsWholeServer(fault: ElbaError): boolean {
  return fault instanceof NetworkError && (fault.status === undefined || fault.status === 401);
}

function actionPath(key: string): string {
  return `ac/${hashFields(outputName, key)}`;
}
