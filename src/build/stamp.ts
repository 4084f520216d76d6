/**
 * The proof that a build has nothing to do: every path that the last one looked at, with its signature then. Checking
 * it takes one `stat` a path, and no manifest, hash, solver or compiler. If anything differs the build simply runs,
 * so this file loads nothing that it can do without.
 */
import { join } from "node:path";
import { noteUse } from "../cache/use";
import { elbaVersion } from "../core/release";
import { readState, writeMemo } from "../system/files";
import { signatureOf } from "../system/signature";

interface Stored<T> {
  readonly question: string;
  readonly paths: readonly string[];
  readonly signatures: readonly string[];
  /** The entries of the cache that the build stands on. */
  readonly entries: readonly string[];
  readonly answer: T;
}

const format = 2;

export class Stamp<T> {
  private readonly file: string;
  private readonly question: string;

  /** `question` holds everything that decides the build and is not a file. */
  constructor(cacheFolder: string, question: unknown) {
    this.question = JSON.stringify([elbaVersion, question]);
    this.file = join(cacheFolder, "meta", "stamps", `${shortHash(this.question)}.json`);
  }

  /** The answer of the last build, if it still holds. That counts as a use of all that the build used. */
  read(): T | undefined {
    const stored = readState(this.file, format) as Stored<T> | undefined;
    if (stored?.question !== this.question) return undefined;
    if (!stored.paths.every((path, at) => signatureOf(path) === stored.signatures[at])) return undefined;
    for (const path of [this.file, ...stored.entries]) noteUse(path);
    return stored.answer;
  }

  write(observations: ReadonlyMap<string, string>, answer: T, entries: readonly string[]): void {
    const { question } = this;
    const stored: Stored<T> = {
      question,
      paths: [...observations.keys()],
      signatures: [...observations.values()],
      entries,
      answer,
    };
    writeMemo(this.file, format, stored);
  }
}

/** FNV-1a. A collision costs one full check, since the file holds the whole question. */
function shortHash(text: string): string {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return (hash >>> 0).toString(16);
}
