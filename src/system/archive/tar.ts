/**
 * Reads a tar stream strictly. By itself, the library's parser accepts a stream that stops between two entries, alters
 * names that are not UTF-8, and returns the stored form of a sparse file as its content.
 */
import { Parser, type ReadEntry } from "tar";
import { ElbaError } from "../../core/errors";
import { damagedArchive, describeContent } from "./formats";

const blockBytes = 512;
const magic = "ustar";
const magicOffset = 257;
const supportedTypes = ["File", "OldFile", "ContiguousFile", "Directory", "Link", "SymbolicLink"];

/** Data flows synchronously, so whatever `visit` or a listener on an entry throws comes out of `write`. */
export class TarReader {
  private readonly parser = new Parser({ strict: true, brotli: false, zstd: false });
  /** The first block is kept as Latin-1, so that an error can say what the stream is if it is no tar archive. */
  private start = "";
  private entries = 0;
  private bytes = 0;
  /** The end mark is two empty blocks, but some programs write only one. */
  private endMark: "none" | "half" | "whole" = "none";

  constructor(visit: (entry: ReadEntry) => void) {
    this.parser.on("entry", (entry: ReadEntry) => {
      this.endMark = "none";
      this.entries += 1;
      checkEntry(entry);
      visit(entry);
      entry.resume();
    });
    this.parser.on("ignoredEntry", (entry: ReadEntry) => {
      throw unsupported(entry);
    });
    this.parser.on("meta", checkExtendedHeader);
    this.parser.on("nullBlock", () => {
      if (this.endMark === "none") this.endMark = "half";
    });
    this.parser.on("eof", () => {
      this.endMark = "whole";
    });
    this.parser.on("error", (error: Error) => {
      throw this.entries === 0 ? this.notAnArchive() : damagedArchive(`a header is damaged (${error.message})`, error);
    });
  }

  write(chunk: Buffer): void {
    this.start += chunk.toString("latin1", 0, blockBytes - this.start.length);
    // The parser stops silently at the end mark. Feeding it up to each header in turn reveals a header past that mark.
    let written = 0;
    for (let found = chunk.indexOf(magic); found >= 0; found = chunk.indexOf(magic, found + 1)) {
      if ((this.bytes + found) % blockBytes !== magicOffset) continue;
      this.feed(chunk.subarray(written, found));
      written = found;
      if (this.endMark === "whole") throw faultyArchive("a second archive follows the end of the first");
    }
    this.feed(chunk.subarray(written));
    this.bytes += chunk.length;
  }

  /** Passes bytes to the parser, unless they follow the end mark and so are not part of the archive. */
  private feed(bytes: Buffer): void {
    if (this.endMark !== "whole") this.parser.write(bytes);
  }

  end(): void {
    if (this.endMark === "none") {
      const isTar = this.entries > 0 || this.start.startsWith(magic, magicOffset);
      throw isTar ? damagedArchive("it is cut short, before the mark that ends a tar archive") : this.notAnArchive();
    }
    if (this.entries === 0) throw faultyArchive("it holds no files");
  }

  private notAnArchive(): ElbaError {
    const content = describeContent(this.start);
    return damagedArchive(content === undefined ? "it is no archive, or its start is damaged" : `it is ${content}`);
  }
}

export function faultyArchive(reason: string): ElbaError {
  return new ElbaError(reason, { hints: ["ask its author for a corrected archive"] });
}

function checkEntry(entry: ReadEntry): void {
  if (!supportedTypes.includes(entry.type)) throw unsupported(entry);
  checkName(entry.path);
  checkName(entry.linkpath ?? "");
}

/** Refuses a name that is not UTF-8. The parser leaves U+FFFD for each invalid byte. */
function checkName(name: string): void {
  if (name.includes("\ufffd")) throw faultyArchive(`the name ${JSON.stringify(name)} is not UTF-8`);
}

/**
 * Refuses sparse files and damaged names in a pax header. The parser would drop a record that it cannot read, and go on
 * with the shortened name of the plain header.
 */
function checkExtendedHeader(text: string): void {
  if (/^\d+ GNU\.sparse\./m.test(text)) throw sparseFile(/^\d+ GNU\.sparse\.name=(.*)/m.exec(text)?.[1]);
  for (const record of text.split("\n")) {
    const [, length, name] = /^(\d+) (?:link)?path=(.*)$/s.exec(record) ?? [];
    if (name === undefined) continue;
    checkName(name);
    if (Buffer.byteLength(record) + 1 !== Number(length)) {
      throw faultyArchive(`the name that starts with ${JSON.stringify(name)} holds a line break, or is damaged`);
    }
  }
}

function unsupported({ type, path }: ReadEntry): ElbaError {
  if (type === "SparseFile") return sparseFile(path);
  return faultyArchive(`the entry ${JSON.stringify(path)} is no file, directory or link`);
}

function sparseFile(path: string | undefined): ElbaError {
  const subject = path === undefined ? "an entry" : `the entry ${JSON.stringify(path)}`;
  return new ElbaError(`${subject} is stored as a sparse file, which elba does not read`, {
    hints: ["ask its author for an archive that is made without `--sparse`"],
  });
}
