/**
 * Keeps the files that the compiler writes into a package, such as those of an elaborator script. The compiler runs in
 * a private copy, so they have to be brought out.
 *
 * Such a file is an output, and writing it must not make the package dirty. So, for as long as it stays as it was
 * written, it counts as an input with the content that it had before, or as missing if it was new.
 */
import { join, resolve } from "node:path";
import { copyIfChanged, readState, writeState } from "../../system/fs/files";
import type { InputTracker } from "../../system/fs/input-tracker";
import { hashFields, sha256OfFile } from "../../system/hash";

export interface WrittenFilesOptions {
  /** The file that remembers the written files between builds. */
  readonly stateFile?: string;
  /** The directory that takes them instead of the package, if that is in the cache and must not change. */
  readonly overlay?: string;
}

interface Hashes {
  readonly before?: string;
  readonly written: string;
}

const recordFormat = 1;

/** Every path is relative to the package's root, with forward slashes. */
export class WrittenFiles {
  private knownHashes: Map<string, Hashes> | undefined;

  constructor(
    private readonly root: string,
    private readonly tracker: InputTracker,
    private readonly options: WrittenFilesOptions,
  ) {}

  /** The written files that still exist. */
  get paths(): string[] {
    return [...this.hashes.keys()].filter((path) => this.exists(path));
  }

  /** Returns where the present content of any file of the package is. */
  locate(path: string): string {
    const { overlay } = this.options;
    return overlay !== undefined && this.hashes.has(path) ? join(overlay, hashFields(path)) : resolve(this.root, path);
  }

  exists(path: string): boolean {
    return this.tracker.observe(this.locate(path))?.isFile() === true;
  }

  /** Returns the hash with which any file of the package enters a fingerprint, or undefined if it counts as missing. */
  inputHash(path: string): string | undefined {
    const present = this.tracker.hash(this.locate(path));
    const known = this.hashes.get(path);
    return known !== undefined && known.written === present ? known.before : present;
  }

  /** Makes the file `from` the package's file `path`, and returns the hash of its content. */
  keep(path: string, from: string): string {
    const written = sha256OfFile(from);
    this.hashes.set(path, { before: this.inputHash(path), written });
    const { stateFile } = this.options;
    if (stateFile !== undefined) writeState(stateFile, recordFormat, [...this.hashes]);
    copyIfChanged(from, this.locate(path));
    this.tracker.observeOutput(this.locate(path));
    return written;
  }

  private get hashes(): Map<string, Hashes> {
    if (this.knownHashes !== undefined) return this.knownHashes;
    const { stateFile } = this.options;
    const stored = stateFile === undefined ? undefined : readState(stateFile, recordFormat);
    this.knownHashes = new Map(Array.isArray(stored) ? (stored as [string, Hashes][]) : []);
    return this.knownHashes;
  }
}
