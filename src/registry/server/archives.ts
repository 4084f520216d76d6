/**
 * Unpacks published archives, so that the pages can show their files and their documentation.
 *
 * Anybody can ask for a file, so the work is bounded. An archive is unpacked into the store's `tmp/` when it is first
 * needed, one at a time and within a limit of time. The directories are kept up to a total size, and a failure is
 * remembered for a while. Nothing is added to `public/`, where a static web server would send it without our headers.
 */
import { lstatSync } from "node:fs";
import { join } from "node:path";
import { errorMessage, unlessInvalid } from "../../core/errors";
import type { IndexEntry } from "../../indices/entries";
import { findPackage } from "../../manifest/read";
import { unpackArchive } from "../../system/archive/archive";
import { limiter, oncePerKey } from "../../system/concurrency";
import { listDirectory, remove } from "../../system/fs/files";
import { type Contents, contentsOf } from "./about";
import type { Store } from "./store";
import { uploadLimits, type WriteOptions } from "./writes";

export interface ArchiveLimits {
  /** This limits the unpacking of one archive. */
  readonly milliseconds: number;
  /** Beyond this total, the archive that was used longest ago is removed. The latest is kept whatever its size. */
  readonly keptBytes: number;
}

interface StoredArchive {
  /** Two archives with the same key have the same content. */
  readonly key: string;
  /** The log calls the archive by this name. */
  readonly subject: string;
  readonly file: string;
}

const defaultLimits: ArchiveLimits = { milliseconds: 20_000, keptBytes: 512 * 2 ** 20 };
const retryMilliseconds = 10 * 60_000;
/** Even an empty file or directory is taken to fill a block of the disk. */
const blockBytes = 4096;

export class Archives {
  private readonly outcomes = new Map<string, Promise<string | undefined>>();
  /** This holds each unpacked archive, in the order in which they were last used. */
  private readonly kept = new Map<string, { readonly directory: string; readonly bytes: number }>();
  private readonly readOnce = oncePerKey<Contents | undefined>();
  private readonly inTurn = limiter(1);
  private readonly closing = new AbortController();
  private readonly limits: ArchiveLimits;

  constructor(
    private readonly store: Store,
    private readonly options: WriteOptions,
    limits: Partial<ArchiveLimits> = {},
  ) {
    this.limits = { ...defaultLimits, ...limits };
  }

  /** Returns the directory with the files of a release, or undefined if its archive cannot be unpacked. */
  directory(entry: IndexEntry): Promise<string | undefined> {
    const subject = subjectOf(entry);
    return this.unpacked({
      key: subject,
      subject,
      file: this.store.releaseFile(entry.name, entry.version, "download"),
    });
  }

  /** Does the same for the documentation of a release. `revision` changes whenever that is replaced. */
  documentation(entry: IndexEntry, revision: string): Promise<string | undefined> {
    const subject = `the documentation of ${subjectOf(entry)}`;
    const file = this.store.documentationFile(entry.name, entry.version);
    return this.unpacked({ key: `${subject} ${revision}`, subject, file });
  }

  /** Reads from the archive what an older server did not record when the release was published. */
  contents(entry: IndexEntry): Promise<Contents | undefined> {
    return this.readOnce(subjectOf(entry), async () => {
      const directory = await this.directory(entry);
      if (directory === undefined) return undefined;
      return unlessInvalid(() =>
        contentsOf(findPackage(directory, { limits: this.options.limits, report: () => undefined })),
      );
    });
  }

  /** Gives up on the archives that are not unpacked yet, and removes the others. */
  async close(): Promise<void> {
    this.closing.abort();
    await Promise.all(this.outcomes.values());
    for (const key of this.kept.keys()) this.forget(key);
  }

  private unpacked(archive: StoredArchive): Promise<string | undefined> {
    const { key } = archive;
    const kept = this.kept.get(key);
    if (kept !== undefined) {
      this.kept.delete(key);
      this.kept.set(key, kept);
    }
    const outcome = this.outcomes.get(key) ?? this.inTurn(() => this.unpack(archive));
    this.outcomes.set(key, outcome);
    return outcome;
  }

  private async unpack(archive: StoredArchive): Promise<string | undefined> {
    if (this.closing.signal.aborted) return undefined;
    const late = new AbortController();
    const { milliseconds } = this.limits;
    const timer = setTimeout(() => late.abort(new Error(`it takes over ${milliseconds / 1000} seconds`)), milliseconds);
    let directory: string | undefined;
    try {
      directory = this.store.makeTemporary();
      await unpackArchive(archive.file, directory, {
        name: archive.subject,
        limits: uploadLimits(this.options),
        signal: AbortSignal.any([this.closing.signal, late.signal]),
      });
      this.keep(archive.key, directory);
      return directory;
    } catch (error) {
      this.fail(archive, error);
      if (directory !== undefined) remove(directory);
      return undefined;
    } finally {
      clearTimeout(timer);
    }
  }

  private fail({ key, subject }: StoredArchive, error: unknown): void {
    if (this.closing.signal.aborted) return;
    this.options.report({ type: "warning", message: `the files of ${subject} are not shown: ${errorMessage(error)}` });
    setTimeout(() => this.outcomes.delete(key), retryMilliseconds).unref();
  }

  private keep(key: string, directory: string): void {
    const bytes = sizeOf(directory);
    let total = [...this.kept.values()].reduce((sum, other) => sum + other.bytes, bytes);
    for (const [oldest, freed] of this.kept) {
      if (total <= this.limits.keptBytes) break;
      total -= freed.bytes;
      this.forget(oldest);
    }
    this.kept.set(key, { directory, bytes });
  }

  private forget(key: string): void {
    const kept = this.kept.get(key);
    this.kept.delete(key);
    this.outcomes.delete(key);
    if (kept !== undefined) remove(kept.directory);
  }
}

function subjectOf({ name, version }: IndexEntry): string {
  return `${name} ${version.text}`;
}

/** Links are not followed, since a few links to directories can stand for any number of paths. */
function sizeOf(directory: string): number {
  return listDirectory(directory).reduce((sum, entry) => {
    const path = join(directory, entry.name);
    return sum + (entry.isDirectory() ? sizeOf(path) : Math.max(blockBytes, lstatSync(path).size));
  }, blockBytes);
}
