/** Reads from a program or a shared object in the ELF format what the system's loader needs to start it. */
import { closeSync, fstatSync, openSync, readSync } from "node:fs";

export interface ElfNeeds {
  /** The loader that starts a program. A shared object or a static program has none. */
  readonly loader?: string;
  /** The names of the shared libraries that the file is linked with. */
  readonly libraries: readonly string[];
  /** The directories that the file itself names for those libraries. They may mention `$ORIGIN`. */
  readonly searchPath: readonly string[];
}

interface Segment {
  readonly type: number;
  readonly offset: number;
  readonly address: number;
  readonly size: number;
}

const segmentTypes = { load: 1, dynamic: 2, interpreter: 3 };
const tags = { end: 0, needed: 1, strings: 5, rpath: 15, runpath: 29 };
const longestString = 16_384;

/** Returns undefined for a file in any other format, and for a damaged one. */
export function readElf(path: string): ElfNeeds | undefined {
  const descriptor = openSync(path, "r");
  try {
    const { size } = fstatSync(descriptor);
    const read = (offset: number, length: number): Buffer => {
      const bytes = Buffer.alloc(Math.min(length, size));
      return offset < size ? bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, offset)) : Buffer.alloc(0);
    };
    return read(0, 4).toString("latin1") === "\x7fELF" ? new ElfReader(read).needs() : undefined;
  } catch (error) {
    // Reading a number beyond the end of a buffer throws this.
    if (error instanceof RangeError) return undefined;
    throw error;
  } finally {
    closeSync(descriptor);
  }
}

class ElfReader {
  private readonly header: Buffer;
  private readonly wordBytes: 4 | 8;
  private readonly isLittleEndian: boolean;

  constructor(private readonly read: (offset: number, length: number) => Buffer) {
    this.header = read(0, 64);
    this.wordBytes = this.header.readUInt8(4) === 2 ? 8 : 4;
    this.isLittleEndian = this.header.readUInt8(5) === 1;
  }

  needs(): ElfNeeds {
    const segments = this.segments();
    const interpreter = segments.find(({ type }) => type === segmentTypes.interpreter);
    const entries = this.dynamicEntries(segments.find(({ type }) => type === segmentTypes.dynamic));
    // The table of strings is given by its address in memory, which one of the loaded segments covers.
    const table = entries.find(({ tag }) => tag === tags.strings)?.value ?? 0;
    const holder = segments.find(
      ({ type, address, size }) => type === segmentTypes.load && table >= address && table < address + size,
    );
    const strings = (wanted: number): string[] =>
      entries.flatMap(({ tag, value }) =>
        tag === wanted && holder !== undefined ? this.string(holder.offset + table - holder.address + value) : [],
      );
    return {
      loader: interpreter && this.string(interpreter.offset),
      libraries: strings(tags.needed),
      searchPath: [...strings(tags.runpath), ...strings(tags.rpath)].flatMap((list) => list.split(":")),
    };
  }

  private segments(): Segment[] {
    const { header, wordBytes: word } = this;
    const start = this.number(header, 24 + word, word);
    const entryBytes = this.number(header, 30 + 3 * word, 2);
    return Array.from({ length: this.number(header, 32 + 3 * word, 2) }, (_, index) => {
      const entry = this.read(start + index * entryBytes, entryBytes);
      const field = (position: number): number => this.number(entry, position * word, word);
      return { type: this.number(entry, 0, 4), offset: field(1), address: field(2), size: field(4) };
    });
  }

  private dynamicEntries(segment: Segment | undefined): { tag: number; value: number }[] {
    if (segment === undefined) return [];
    const { wordBytes: word } = this;
    const bytes = this.read(segment.offset, segment.size);
    const entries = [];
    for (let at = 0; at < bytes.length && this.number(bytes, at, word) !== tags.end; at += 2 * word) {
      entries.push({ tag: this.number(bytes, at, word), value: this.number(bytes, at + word, word) });
    }
    return entries;
  }

  private number(bytes: Buffer, at: number, width: 2 | 4 | 8): number {
    if (width === 8) return Number(this.isLittleEndian ? bytes.readBigUInt64LE(at) : bytes.readBigUInt64BE(at));
    return this.isLittleEndian ? bytes.readUIntLE(at, width) : bytes.readUIntBE(at, width);
  }

  private string(offset: number): string {
    const bytes = this.read(offset, longestString);
    return bytes.toString("utf8", 0, Math.max(0, bytes.indexOf(0)));
  }
}
