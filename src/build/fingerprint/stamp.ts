/**
 * The proof that a build has nothing to do: every path that the last one looked at, with its signature then. Checking
 * it takes one `stat` a path, and no manifest, hash, solver or compiler. If anything differs the build simply runs,
 * so this file loads nothing that it can do without.
 */
import { join } from "node:path";
import { noteUse } from "../../cache/use";
import { elbaVersion } from "../../core/release";
import { readState, writeCacheFile } from "../../system/fs/files";
import { statKeyOf } from "../../system/fs/stat-key";

interface Stored<T> {
  readonly paths: readonly string[];
  readonly signatures: readonly string[];
  /** The entries of the cache that the build stands on. */
  readonly entries: readonly string[];
  readonly answer: T;
}

const format = 3;

export class Stamp<T> {
  private readonly file: string;

  /** `question` holds everything that decides the build and is not a file. It may be secret, so only its hash is kept. */
  constructor(cacheDirectory: string, question: unknown) {
    this.file = join(cacheDirectory, "meta", "stamps", `${quickHash(JSON.stringify([elbaVersion, question]))}.json`);
  }

  /** The answer of the last build, if it still holds. That counts as a use of all that the build used. */
  read(): T | undefined {
    const stored = readState(this.file, format) as Stored<T> | undefined;
    if (stored === undefined) return undefined;
    if (!stored.paths.every((path, at) => statKeyOf(path) === stored.signatures[at])) return undefined;
    for (const path of [this.file, ...stored.entries]) noteUse(path);
    return stored.answer;
  }

  write(observations: ReadonlyMap<string, string>, answer: T, entries: readonly string[]): void {
    const stored: Stored<T> = {
      paths: [...observations.keys()],
      signatures: [...observations.values()],
      entries,
      answer,
    };
    writeCacheFile(this.file, format, stored);
  }
}

/**
 * A hash of 128 bits, in hexadecimal. Loading `node:crypto` would add a tenth to a build with nothing to do, and nobody
 * gains by finding a collision among their own settings. Each character is mixed into four words in turn.
 */
function quickHash(text: string): string {
  let [first, second, third, fourth] = [0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a];
  // The padding lets the last characters reach every bit.
  const padded = `${text}\0\0\0\0`;
  for (let at = 0; at < padded.length; at++) {
    first = Math.imul(first ^ (fourth >>> 15) ^ padded.charCodeAt(at), 0x85ebca6b);
    second = Math.imul(second ^ (first >>> 13), 0xc2b2ae35) + first;
    third = Math.imul(third ^ (second >>> 16), 0x27d4eb2f) + second;
    fourth = Math.imul(fourth ^ (third >>> 14), 0x9e3779b1) + third;
  }
  return [first, second, third, fourth].map((word) => (word >>> 0).toString(16).padStart(8, "0")).join("");
}
