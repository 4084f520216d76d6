/**
 * The fast path for a build with nothing to do. A stamp lists every path that the last build looked at, with its stat
 * key at the time, and the result of that build. Checking it takes one `stat` for each path, and needs no manifest,
 * hash, solver or compiler. If anything differs, the build runs as usual. Keep this file's imports few and light.
 */
import { join } from "node:path";
import { markUsed } from "../../cache/use";
import { elbaVersion } from "../../core/release";
import { readState, writeCacheFile } from "../../system/fs/files";
import { statKeyOf } from "../../system/fs/stat-key";

/** The content of a stamp's file. */
interface Stored<T> {
  readonly paths: readonly string[];
  /** The stat key of each path. */
  readonly signatures: readonly string[];
  /** The cache entries that the build used. */
  readonly entries: readonly string[];
  /** The result of the build. */
  readonly answer: T;
}

const format = 3;

export class Stamp<T> {
  private readonly file: string;

  /** `key` holds every input of the build that is not a file. It may contain secrets, so only its hash is stored. */
  constructor(cacheDirectory: string, key: unknown) {
    this.file = join(cacheDirectory, "meta", "stamps", `${quickHash(JSON.stringify([elbaVersion, key]))}.json`);
  }

  /** Returns the result of the last build if no path has changed, and marks its cache entries as used for `gc`. */
  read(): T | undefined {
    const stored = readState(this.file, format) as Stored<T> | undefined;
    if (stored === undefined) return undefined;
    if (!stored.paths.every((path, index) => statKeyOf(path) === stored.signatures[index])) return undefined;
    for (const path of [this.file, ...stored.entries]) markUsed(path);
    return stored.answer;
  }

  /** `observations` maps each path that the build looked at to its stat key. */
  write(observations: ReadonlyMap<string, string>, result: T, entries: readonly string[]): void {
    const stored: Stored<T> = {
      paths: [...observations.keys()],
      signatures: [...observations.values()],
      entries,
      answer: result,
    };
    writeCacheFile(this.file, format, stored);
  }
}

/**
 * Returns a 128-bit hash in hexadecimal, by mixing each character into four words in turn. Loading `node:crypto` would
 * make a build with nothing to do a tenth slower, and the hash need not be secure: it covers the user's own settings.
 */
function quickHash(text: string): string {
  let [first, second, third, fourth] = [0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a];
  // The padding lets the last characters reach every bit.
  const padded = `${text}\0\0\0\0`;
  for (let index = 0; index < padded.length; index++) {
    first = Math.imul(first ^ (fourth >>> 15) ^ padded.charCodeAt(index), 0x85ebca6b);
    second = Math.imul(second ^ (first >>> 13), 0xc2b2ae35) + first;
    third = Math.imul(third ^ (second >>> 16), 0x27d4eb2f) + second;
    fourth = Math.imul(fourth ^ (third >>> 14), 0x9e3779b1) + third;
  }
  return [first, second, third, fourth].map((word) => (word >>> 0).toString(16).padStart(8, "0")).join("");
}
