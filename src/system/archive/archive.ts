/**
 * Unpacks untrusted archives.
 *
 * A first pass checks only the headers, so an archive that breaks a rule or a limit is refused before anything is
 * written. The second pass writes directories and files. Symbolic links are made last, so no link can redirect a write.
 * Owners, times and all permissions except "executable" are dropped.
 */
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { setImmediate } from "node:timers/promises";
import type { ReadEntry } from "tar";
import { ElbaError, errorMessage } from "../../core/errors";
import type { Limits } from "../../core/limits";
import { hasControlCharacter } from "../../core/written-path";
import { makeDirectory, remove } from "../fs/files";
import { copyInPlaceOfLinks } from "../fs/link-copies";
import { escapingLinks } from "../fs/links";
import { tarStream } from "./formats";
import { faultyArchive, TarReader } from "./tar";

export interface UnpackOptions {
  /** Errors call the archive by this name. */
  readonly name: string;
  readonly limits: Pick<Limits, "archiveBytes" | "archiveEntries" | "nesting">;
  readonly signal: AbortSignal;
}

/** An entry's header, its padding and the longest path fit in this many bytes. */
const entryOverhead = 8192;
/** A decoder can work for long without any I/O, and a signal is noticed only when the event loop turns. */
const maxBlockingMilliseconds = 50;

/**
 * Unpacks into the empty `directory`, stripping a single top directory. After a failure, `directory` must not be used.
 */
export async function unpackArchive(file: string, directory: string, options: UnpackOptions): Promise<void> {
  try {
    const strip = await checkHeaders(file, options);
    await extract(file, directory, strip, options);
  } catch (error) {
    options.signal.throwIfAborted();
    throw new ElbaError(`cannot unpack \`${options.name}\`: ${errorMessage(error)}`, {
      hints: error instanceof ElbaError ? error.hints : [],
      cause: error,
    });
  }
}

/** Checks every header, and returns the number of leading names to strip from each path. */
async function checkHeaders(file: string, options: UnpackOptions): Promise<number> {
  const { limits } = options;
  const tops = new Set<string>();
  const earlier = new Set<string>();
  const total = { entries: 0, bytes: 0, looseFiles: 0 };
  await readEntries(file, options, (entry) => {
    const names = safeNames(entry.path);
    const [top] = names;
    total.entries += 1;
    total.bytes += entry.size;
    if (total.entries > limits.archiveEntries) throw overLimit(`it has more than ${limits.archiveEntries} entries`);
    if (total.bytes > limits.archiveBytes) throw tooLarge(limits);
    if (names.length > limits.nesting) throw overLimit(`it nests directories more than ${limits.nesting} deep`);
    if (entry.type === "Link" && !earlier.has(safeNames(entry.linkpath ?? "").join("/"))) {
      throw faultyArchive(`the hard link \`${entry.path}\` leads to no earlier file in it`);
    }
    if (entry.type !== "Directory") earlier.add(names.join("/"));
    // macOS adds a `._NAME` of attributes beside every entry, the top directory included.
    if (top === undefined || top.startsWith("._")) return;
    if (names.length === 1 && entry.type !== "Directory") total.looseFiles += 1;
    if (tops.size < 2) tops.add(top);
  });
  return tops.size === 1 && total.looseFiles === 0 ? 1 : 0;
}

async function extract(file: string, directory: string, strip: number, options: UnpackOptions): Promise<void> {
  const destination = (path: string): string => join(directory, ...safeNames(path).slice(strip));
  const links = new Map<string, string>();
  const files = new Set<string>();
  let bytes = 0;
  const countBytes = (size: number): void => {
    bytes += size;
    if (bytes > options.limits.archiveBytes) throw tooLarge(options.limits);
  };
  let openFile: number | undefined;
  const close = (): void => {
    if (openFile !== undefined) fs.closeSync(openFile);
    openFile = undefined;
  };
  try {
    await readEntries(file, options, (entry) => {
      close();
      const path = destination(entry.path);
      if (safeNames(entry.path).length <= strip) return;
      makeDirectory(entry.type === "Directory" ? path : dirname(path));
      const original = entry.type === "Link" ? destination(entry.linkpath ?? "") : undefined;
      // `tar` stores a file that it is given twice as a hard link to itself.
      if (original === path) return;
      // A later entry replaces an earlier one of the same name, mode included.
      links.delete(path);
      if (files.delete(path)) fs.unlinkSync(path);
      const target = entry.type === "SymbolicLink" ? entry.linkpath : links.get(original ?? "");
      if (target !== undefined) {
        links.set(path, target);
      } else if (original !== undefined) {
        // A hard link becomes a copy, so it counts towards the size.
        countBytes(fs.statSync(original).size);
        fs.copyFileSync(original, path);
        files.add(path);
      } else if (entry.type !== "Directory") {
        countBytes(entry.size);
        const isExecutable = ((entry.mode ?? 0) & 0o100) !== 0;
        const descriptor = fs.openSync(path, "w", isExecutable ? 0o777 : 0o666);
        openFile = descriptor;
        files.add(path);
        entry.on("data", (chunk) => fs.writeFileSync(descriptor, chunk));
      }
    });
  } finally {
    close();
  }
  createLinks(directory, links, countBytes);
}

/** Makes the symbolic links, given as paths with their targets, and refuses any that leads out of `directory`. */
function createLinks(directory: string, links: ReadonlyMap<string, string>, countBytes: (size: number) => void): void {
  if (links.size === 0) return;
  const makesCopies = process.platform === "win32";
  // Every link's parent is a real directory by now, and no link can take the place of a directory.
  for (const [path, target] of links) {
    if (fs.lstatSync(path, { throwIfNoEntry: false })?.isDirectory() === true) {
      throw faultyArchive(`\`${path.slice(directory.length + 1)}\` is both a link and a directory`);
    }
    remove(path);
    if (!makesCopies) fs.symlinkSync(target, path);
  }
  const [escaping] = makesCopies ? copyInPlaceOfLinks(directory, links, countBytes) : escapingLinks(directory);
  if (escaping !== undefined) throw faultyArchive(`the link \`${escaping}\` leads to no place inside it`);
}

/** Calls `visit` for each entry. Data flows synchronously, so whatever a listener throws ends the reading. */
async function readEntries(file: string, options: UnpackOptions, visit: (entry: ReadEntry) => void): Promise<void> {
  const { limits, signal } = options;
  let allowance = 1024 * 1024;
  let bytes = 0;
  let turnStart = performance.now();
  const reader = new TarReader((entry) => {
    allowance += entry.size + entryOverhead;
    visit(entry);
  });
  // Reading goes on past the end mark, so that the decoder verifies its checksum.
  for await (const chunk of tarStream(file)) {
    if (performance.now() - turnStart > maxBlockingMilliseconds) {
      await setImmediate();
      turnStart = performance.now();
    }
    signal.throwIfAborted();
    reader.write(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length));
    bytes += chunk.length;
    if (bytes > Math.max(allowance, limits.archiveBytes)) throw tooLarge(limits);
  }
  reader.end();
}

/** Splits a path into names. Throws if the path could lead out of its directory on any system. */
function safeNames(path: string): string[] {
  if (hasControlCharacter(path)) throw faultyArchive(`the path ${JSON.stringify(path)} holds a control character`);
  if (/^(?:[\\/]|[a-z]:)/i.test(path) || path.split(/[\\/]/).includes("..")) {
    throw faultyArchive(`the path \`${path}\` leads out of it`);
  }
  // Windows would take what follows a colon for a hidden stream of the file.
  if (process.platform === "win32" && /[:*?"<>|]/.test(path)) {
    throw faultyArchive(`Windows allows no path like \`${path}\``);
  }
  return path.split("/").filter((name) => name !== "" && name !== ".");
}

function tooLarge(limits: UnpackOptions["limits"]): ElbaError {
  return overLimit(`it unpacks to more than ${limits.archiveBytes} bytes`);
}

function overLimit(reason: string): ElbaError {
  return new ElbaError(reason, { hints: ["if you trust it, raise the limit under `[limits]` in the settings"] });
}
