/**
 * A cache on another machine, spoken to by Bazel's HTTP protocol.
 *
 *     /cas/SHA256     a bundle, under the hash of its bytes
 *     /ac/HASH        an `ActionResult` that names the bundle of one build key
 *
 * A bundle is put before the result that names it, so a reader never finds a result too early. The remote is only ever
 * a shortcut: whatever goes wrong there costs one warning, and the library is compiled here. Once the server has failed
 * to answer it is not asked again, so a dead one costs a single time-out.
 */
import { join } from "node:path";
import type { Cache } from "../../cache/cache";
import type { Entry } from "../../cache/entry";
import { ElbaError } from "../../core/errors";
import { type Report, reportTask } from "../../core/events";
import { redactUrl } from "../../core/git-url";
import type { Limits } from "../../core/limits";
import { limiter } from "../../system/concurrency";
import type { Environment } from "../../system/environment";
import { isFile, writeAtomically } from "../../system/files";
import { hashFields, sha256 } from "../../system/hash";
import { NetworkError } from "../../system/http-faults";
import type { SharedCache } from "../workshop";
import { decodeActionResult, type Digest, encodeActionResult } from "./action-result";
import { RemoteLink } from "./link";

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

export class RemoteCache implements SharedCache {
  private readonly link: RemoteLink;
  private readonly transfers = limiter(parallelTransfers);
  private readonly uploads: Promise<unknown>[] = [];
  /** The keys that the remote was asked for in vain. An upload replaces whatever it has under them. */
  private readonly missed = new Set<string>();
  private readonly state = { reading: true, writing: true, warned: false };

  constructor(private readonly options: RemoteOptions) {
    this.link = new RemoteLink(options);
  }

  async fetch(key: string, subject: string): Promise<Entry | undefined> {
    const entry = await this.attempt("reading", async () => {
      const digest = await this.lookUp(key);
      return digest && this.download(key, digest, subject);
    });
    if (entry === undefined) this.missed.add(key);
    else this.noteShared(key);
    return entry;
  }

  offer(key: string, subject: string, entry: Entry): void {
    if (!this.options.upload || (!this.missed.has(key) && isFile(this.marker(key)))) return;
    const upload = this.attempt("writing", async () => {
      const present = !this.missed.has(key) && (await this.lookUp(key)) !== undefined;
      if (!present) await this.upload(key, subject, entry);
      this.noteShared(key);
    });
    // `finish` throws its failure; until then it must not count as unhandled.
    upload.catch(() => undefined);
    this.uploads.push(upload);
  }

  /** Waits for the uploads. */
  async finish(): Promise<void> {
    await Promise.allSettled(this.uploads);
    await Promise.all(this.uploads);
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
    return cache.withTemporary(async (folder) => {
      const file = join(folder, "bundle");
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

  private attempt<T>(direction: "reading" | "writing", work: () => Promise<T>): Promise<T | undefined> {
    const { state, options } = this;
    return this.transfers(async () => {
      try {
        return state[direction] ? await work() : undefined;
      } catch (error) {
        options.signal.throwIfAborted();
        if (!(error instanceof ElbaError)) throw error;
        // One damaged entry says nothing about the others, and a server that refuses uploads may still be read.
        if (error instanceof NetworkError) {
          state.writing = false;
          if (direction === "reading" || error.status === undefined) state.reading = false;
        }
        this.warn(direction === "reading" ? "read from" : "upload to", error);
        return undefined;
      }
    });
  }

  private warn(action: string, { message, hints }: ElbaError): void {
    if (this.state.warned) return;
    this.state.warned = true;
    this.options.report({
      type: "warning",
      message: `cannot ${action} the shared cache \`${redactUrl(this.options.url)}\`: ${message}`,
      hints: [...hints, "the build goes on, and compiles what it lacks"],
    });
  }

  /** Stands for an entry that the remote is known to have had, so that a warm build need not ask about it. */
  private marker(key: string): string {
    return this.options.cache.path("meta", `shared-${hashFields(redactUrl(this.options.url), key).slice(0, 32)}`);
  }

  private noteShared(key: string): void {
    if (this.options.upload) writeAtomically(this.marker(key), "");
  }
}

function actionPath(key: string): string {
  return `ac/${hashFields(outputName, key)}`;
}
