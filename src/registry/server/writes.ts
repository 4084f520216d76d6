/** Handles the requests that need a token. No upload is stored or unpacked before its token is checked. */
import { closeSync, openSync, writeFileSync } from "node:fs";
import { join, sep } from "node:path";
import { ElbaError, Interrupted } from "../../core/errors";
import type { Report } from "../../core/events";
import type { Limits } from "../../core/limits";
import type { PackageName } from "../../core/names";
import { entryPath } from "../../indices/json-index";
import { unpackArchive } from "../../system/archive/archive";
import { limiter } from "../../system/concurrency";
import { isFile, isInside, makeDirectory, portableRelative } from "../../system/fs/files";
import { NotPublished } from "../index-directory";
import { AlreadyPublished, type EntryFields, unpackRelease } from "../release";
import { type Exchange, nameFrom, Refusal, versionFrom } from "./exchange";
import type { Store } from "./store";
import type { Grant } from "./tokens";

export interface WriteOptions {
  readonly maxUploadBytes: number;
  readonly limits: Limits;
  readonly report: Report;
  readonly signal: AbortSignal;
}

/** An upload may unpack to this many times the largest upload. */
const largestExpansion = 10;
const mostDocumentationFiles = 20_000;
const parallelChecks = 4;

export function uploadLimits({ limits, maxUploadBytes }: WriteOptions): Limits {
  return { ...limits, archiveBytes: Math.min(limits.archiveBytes, maxUploadBytes * largestExpansion) };
}

export class Writes {
  /** Limiting how many uploads are unpacked at once limits the disk space that they take. */
  private readonly checks = limiter(parallelChecks);

  constructor(
    private readonly store: Store,
    private readonly options: WriteOptions,
  ) {}

  async publish(exchange: Exchange): Promise<void> {
    const grant = this.authenticate(exchange);
    const { name, version, checksum } = await this.store.withTemporary(async (directory) => {
      const archive = join(directory, "upload");
      const hint = "`elba package --list` shows what is in it, and `exclude` in the manifest leaves files out";
      await this.receive(exchange, archive, hint);
      return this.checks(() => this.accept(archive, makeDirectory(join(directory, "files")), grant));
    });
    this.options.report({ type: "status", verb: "Published", subject: `${name} ${version} (token ${grant.id})` });
    exchange.json(200, { name, version, checksum });
  }

  async publishDocumentation(exchange: Exchange, [group, short, text]: readonly string[]): Promise<void> {
    const grant = this.authenticate(exchange);
    const name = nameFrom(group, short);
    authorize(grant, name);
    const entry = await orUnpublished(this.store.index.published(name, versionFrom(text)));
    await this.store.withTemporary(async (directory) => {
      const archive = join(directory, "upload");
      await this.receive(exchange, archive, "those who run the registry can raise the limit with `--max-upload`");
      await this.checks(() => this.checkDocumentation(archive, makeDirectory(join(directory, "files"))));
      await this.store.putDocumentation(entry, archive);
    });
    const subject = `the documentation of ${name} ${entry.version.text} (token ${grant.id})`;
    this.options.report({ type: "status", verb: "Published", subject });
    exchange.json(200, { name, version: entry.version.text });
  }

  async yank(exchange: Exchange, [group, short, text]: readonly string[]): Promise<void> {
    const grant = this.authenticate(exchange);
    const name = nameFrom(group, short);
    const version = versionFrom(text);
    authorize(grant, name);
    const wanted = exchange.query.get("yanked") ?? "true";
    if (wanted !== "true" && wanted !== "false") throw new Refusal(400, "`yanked` must be `true` or `false`");
    const yanked = wanted === "true";
    await orUnpublished(this.store.setYanked(name, version, yanked));
    const subject = `${name} ${version.text} (token ${grant.id})`;
    this.options.report({ type: "status", verb: yanked ? "Yanked" : "Unyanked", subject });
    exchange.json(200, { name, version: version.text, yanked });
  }

  private authenticate({ query, request }: Exchange): Grant {
    const token = query.get("token") ?? request.headers.authorization?.replace(/^Bearer +/i, "");
    const grant = token === undefined ? undefined : this.store.tokens.find(token);
    if (grant !== undefined) return grant;
    throw new Refusal(401, token === undefined ? "this needs a token" : "the token is unknown or revoked", {
      hints: ["get a token from those who run the registry, and give it to `elba login`"],
    });
  }

  private async receive({ request }: Exchange, file: string, hintIfLarge: string): Promise<void> {
    const { maxUploadBytes } = this.options;
    const requireWithinLimit = (bytes: number): void => {
      if (bytes <= maxUploadBytes) return;
      throw new Refusal(413, `the archive is over this registry's limit of ${maxUploadBytes} bytes`, {
        hints: [hintIfLarge],
      });
    };
    requireWithinLimit(Number(request.headers["content-length"] ?? 0));
    const descriptor = openSync(file, "w");
    try {
      let bytes = 0;
      // The connection must stay open after a refusal, or the client would never read the answer.
      for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
        bytes += chunk.length;
        requireWithinLimit(bytes);
        writeFileSync(descriptor, chunk);
      }
    } finally {
      closeSync(descriptor);
    }
  }

  private async accept(archive: string, directory: string, grant: Grant): Promise<EntryFields> {
    const { signal } = this.options;
    const limits = uploadLimits(this.options);
    try {
      const pkg = await unpackRelease(archive, directory, { name: "the upload", limits, signal });
      authorize(grant, pkg.name);
      return await this.store.publish(pkg, archive);
    } catch (error) {
      throw this.asRefusal(error, directory);
    }
  }

  private async checkDocumentation(archive: string, directory: string): Promise<void> {
    const limits = uploadLimits(this.options);
    try {
      await unpackArchive(archive, directory, {
        name: "the upload",
        limits: { ...limits, archiveEntries: Math.min(limits.archiveEntries, mostDocumentationFiles) },
        signal: this.options.signal,
      });
    } catch (error) {
      throw this.asRefusal(error, directory);
    }
    if (!isFile(join(directory, "index.html"))) throw new Refusal(400, "the documentation has no `index.html`");
  }

  /**
   * Turns an error that the upload caused into a refusal, without the server's paths. An error that the store caused is
   * returned unchanged, and the client sees it only as a 500.
   */
  private asRefusal(error: unknown, directory: string): unknown {
    if (!(error instanceof ElbaError) || error instanceof Refusal || error instanceof Interrupted) return error;
    if (error instanceof AlreadyPublished) return new Refusal(409, error.message, error, { checksum: error.checksum });
    const { place } = error;
    const shorten = (text: string): string => text.replaceAll(directory + sep, "").replaceAll(directory, ".");
    const message = shorten(error.message);
    const isAboutStore =
      place === undefined ? message.includes(this.store.directory) : !isInside(directory, place.file);
    if (isAboutStore) return error;
    const notes = error.notes.map(shorten);
    if (place !== undefined) {
      const line = place.line === undefined ? "" : `, line ${place.line}`;
      notes.unshift(`in ${portableRelative(directory, place.file)}${line}`);
    }
    // Only the server's operator can follow a hint to raise a limit in the settings.
    const hints = error.hints.filter((hint) => !hint.includes("limits")).map(shorten);
    return new Refusal(400, message, { notes, hints });
  }
}

async function orUnpublished<T>(work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    throw error instanceof NotPublished ? new Refusal(404, error.message, error) : error;
  }
}

function authorize({ group }: Grant, name: PackageName): void {
  if (entryPath(name).startsWith(`${group}/`)) return;
  throw new Refusal(403, `the token is for the group \`${group}\`, and \`${name}\` is not in it`, {
    hints: ["log in with a token for that group"],
  });
}
