/**
 * Unpacks archives that nobody vouches for.
 *
 * A first pass reads only the headers, so an archive that breaks a rule or a limit is refused before anything is
 * written. The second writes folders and files, and symbolic links come last of all: while content is being written no
 * link exists to lead it elsewhere. Owners, times and all permissions but "executable" are dropped.
 */
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { Parser, type ReadEntry } from "tar";
import { ElbaError, errorCode, errorMessage } from "../core/errors";
import type { Limits } from "../core/limits";
import { hasControlCharacter } from "../core/written-path";
import { tarStream } from "./archive-formats";
import { makeFolder, remove } from "./files";
import { escapingLinks } from "./links";

export interface UnpackOptions {
  /** How errors name the archive. */
  readonly name: string;
  readonly limits: Pick<Limits, "archiveBytes" | "archiveEntries" | "nesting">;
  readonly signal: AbortSignal;
}

/** An entry's header, its padding and the longest path fit in this many bytes. */
const entryOverhead = 8192;
const fileTypes = ["File", "OldFile", "ContiguousFile"];

/** Unpacks into the empty `folder`. A single top folder is stripped. After a failure, `folder` is of no use. */
export async function unpackArchive(file: string, folder: string, options: UnpackOptions): Promise<void> {
  try {
    await extract(file, folder, await survey(file, options), options);
  } catch (error) {
    options.signal.throwIfAborted();
    const damaged = /^(?:Z_|TAR_)/.test(errorCode(error) ?? "");
    const hints = damaged
      ? ["check that it is a whole `.tar`, `.tar.gz`, `.tar.xz`, `.tar.bz2` or `.zip` file, and not a web page"]
      : [];
    throw new ElbaError(`cannot unpack \`${options.name}\`: ${errorMessage(error)}`, {
      hints: error instanceof ElbaError ? error.hints : hints,
      cause: error,
    });
  }
}

/** Checks every header, and gives the number of leading names to strip from each path. */
async function survey(file: string, options: UnpackOptions): Promise<number> {
  const { limits } = options;
  const tops = new Set<string>();
  const total = { entries: 0, bytes: 0, looseFiles: 0 };
  await readEntries(file, options, (entry) => {
    const names = safeNames(entry.path);
    const [top] = names;
    total.entries += 1;
    total.bytes += entry.size;
    if (total.entries > limits.archiveEntries) throw overLimit(`it has more than ${limits.archiveEntries} entries`);
    if (total.bytes > limits.archiveBytes) throw tooLarge(limits);
    if (names.length > limits.nesting) throw overLimit(`it nests folders more than ${limits.nesting} deep`);
    if (![...fileTypes, "Directory", "Link", "SymbolicLink"].includes(entry.type)) throw unsupported(entry);
    // macOS adds a `._NAME` of attributes beside every entry, the top folder included.
    if (top === undefined || top.startsWith("._")) return;
    if (names.length === 1 && entry.type !== "Directory") total.looseFiles += 1;
    if (tops.size < 2) tops.add(top);
  });
  return tops.size === 1 && total.looseFiles === 0 ? 1 : 0;
}

async function extract(file: string, folder: string, strip: number, options: UnpackOptions): Promise<void> {
  const destination = (path: string): string => join(folder, ...safeNames(path).slice(strip));
  const links = new Map<string, string>();
  let bytes = 0;
  let open: number | undefined;
  const close = (): void => {
    if (open !== undefined) fs.closeSync(open);
    open = undefined;
  };
  try {
    await readEntries(file, options, (entry) => {
      close();
      const path = destination(entry.path);
      if (safeNames(entry.path).length <= strip) return;
      makeFolder(entry.type === "Directory" ? path : dirname(path));
      links.delete(path);
      if (entry.type === "SymbolicLink") {
        links.set(path, entry.linkpath ?? "");
      } else if (entry.type === "Link") {
        // A hard link becomes a copy, so it counts towards the size.
        const original = destination(entry.linkpath ?? "");
        bytes += fs.statSync(original).size;
        if (bytes > options.limits.archiveBytes) throw tooLarge(options.limits);
        fs.copyFileSync(original, path);
      } else if (entry.type !== "Directory") {
        bytes += entry.size;
        if (bytes > options.limits.archiveBytes) throw tooLarge(options.limits);
        const descriptor = fs.openSync(path, "w", ((entry.mode ?? 0) & 0o100) === 0 ? 0o666 : 0o777);
        open = descriptor;
        entry.on("data", (chunk) => fs.writeFileSync(descriptor, chunk));
      }
    });
  } finally {
    close();
  }
  // Every link's parent is a real folder by now, and no link can take the place of a folder.
  for (const [path, target] of links) {
    if (fs.lstatSync(path, { throwIfNoEntry: false })?.isDirectory() === true) {
      throw unsafe(`\`${path.slice(folder.length + 1)}\` is both a link and a folder`);
    }
    remove(path);
    fs.symlinkSync(target, path);
  }
  const [escaping] = links.size === 0 ? [] : escapingLinks(folder);
  if (escaping !== undefined) throw unsafe(`the link \`${escaping}\` leads to no place inside it`);
}

/** Calls `visit` for each entry. Data flows synchronously, so whatever a listener throws ends the reading. */
async function readEntries(file: string, options: UnpackOptions, visit: (entry: ReadEntry) => void): Promise<void> {
  const { limits, signal } = options;
  const parser = new Parser({ strict: true, brotli: false, zstd: false });
  const state = { ended: false, entries: 0, bytes: 0, allowance: 1024 * 1024 };
  parser.on("entry", (entry: ReadEntry) => {
    state.entries += 1;
    state.allowance += entry.size + entryOverhead;
    visit(entry);
    entry.resume();
  });
  parser.on("ignoredEntry", (entry: ReadEntry) => {
    throw unsupported(entry);
  });
  parser.on("eof", () => (state.ended = true));
  parser.on("error", (error: Error) => {
    throw error;
  });
  for await (const chunk of tarStream(file)) {
    signal.throwIfAborted();
    // Reading goes on past the end mark, so that gzip's own checksum is checked.
    if (!state.ended) parser.write(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length));
    state.bytes += chunk.length;
    if (state.bytes > Math.max(state.allowance, limits.archiveBytes)) throw tooLarge(limits);
  }
  parser.end();
  if (state.entries === 0) throw unsafe("it holds no files");
}

/** The names in a path that stays inside its folder on every system. */
function safeNames(path: string): string[] {
  if (hasControlCharacter(path)) throw unsafe(`the path ${JSON.stringify(path)} holds a control character`);
  if (/^(?:[\\/]|[a-z]:)/i.test(path) || path.split(/[\\/]/).includes("..")) {
    throw unsafe(`the path \`${path}\` leads out of it`);
  }
  return path.split("/").filter((name) => name !== "" && name !== ".");
}

function unsupported(entry: ReadEntry): ElbaError {
  return unsafe(`the entry ${JSON.stringify(entry.path)} is no file, folder or link`);
}

function unsafe(reason: string): ElbaError {
  return new ElbaError(reason, { hints: ["ask its author for a corrected archive"] });
}

function tooLarge(limits: UnpackOptions["limits"]): ElbaError {
  return overLimit(`it unpacks to more than ${limits.archiveBytes} bytes`);
}

function overLimit(reason: string): ElbaError {
  return new ElbaError(reason, { hints: ["if you trust it, raise the limit under `[limits]` in the settings"] });
}
