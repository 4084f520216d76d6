/** Reads and redirects what a program or a shared object in the ELF format asks of the system's loader. */
import { closeSync, fstatSync, openSync, readSync, writeSync } from "node:fs";

export interface ElfNeeds {
  /** The loader that starts a program. A shared object or a static program has none. */
  readonly loader?: string;
  /** The names of the shared libraries that the file is linked with. */
  readonly libraries: readonly string[];
  /** The name by which other files ask for a shared object. */
  readonly soname?: string;
  /** The directories of `DT_RPATH`. There are none if the file has a `DT_RUNPATH`, since the loader then ignores them. */
  readonly rpath: readonly string[];
  /** The directories of `DT_RUNPATH`. */
  readonly runpath?: readonly string[];
  /** The word size, byte order and processor. Only files that agree in these can be loaded together. */
  readonly architecture: string;
}

/** A number in the file, with its position. */
interface Field {
  readonly value: number;
  readonly offset: number;
  readonly width: 4 | 8;
}

interface DynamicEntry {
  readonly tag: Field;
  readonly argument: Field;
}

interface Segment {
  readonly type: number;
  readonly offset: number;
  readonly address: number;
  readonly size: number;
}

const segmentTypes = { load: 1, dynamic: 2, interpreter: 3 };
const tags = { end: 0, needed: 1, strings: 5, soname: 14, rpath: 15, runpath: 29, versionNeeds: 0x6ffffffe };
const longestString = 16_384;

/** Returns undefined for a file in any other format, and for a damaged one. */
export function readElf(path: string): ElfNeeds | undefined {
  return withElf(path, "r", (reader) => reader.needs());
}

/**
 * Changes a file so that `LD_LIBRARY_PATH` decides where its libraries come from. Its `DT_RPATH`, which would win over
 * that variable, becomes a `DT_RUNPATH`, and it asks for each of the `paths` by its last part. Nothing in it moves.
 */
export function deferToLibraryPath(path: string, paths: ReadonlySet<string>): void {
  const changes = withElf(path, "r", (reader) => reader.redirections(paths)) ?? [];
  if (changes.length === 0) return;
  withElf(path, "r+", (reader, descriptor) => {
    for (const field of changes) writeSync(descriptor, reader.encode(field), 0, field.width, field.offset);
  });
}

function withElf<T>(path: string, flags: string, work: (reader: ElfReader, descriptor: number) => T): T | undefined {
  const descriptor = openSync(path, flags);
  try {
    const { size } = fstatSync(descriptor);
    const read = (offset: number, length: number): Buffer => {
      const bytes = Buffer.alloc(Math.min(length, size));
      return offset < size ? bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, offset)) : Buffer.alloc(0);
    };
    return read(0, 4).toString("latin1") === "\x7fELF" ? work(new ElfReader(read), descriptor) : undefined;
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
  private readonly segments: readonly Segment[];
  private readonly entries: readonly DynamicEntry[];

  constructor(private readonly read: (offset: number, length: number) => Buffer) {
    this.header = read(0, 64);
    this.wordBytes = this.header.readUInt8(4) === 2 ? 8 : 4;
    this.isLittleEndian = this.header.readUInt8(5) === 1;
    this.segments = this.readSegments();
    this.entries = this.readEntries(this.segments.find(({ type }) => type === segmentTypes.dynamic));
  }

  needs(): ElfNeeds {
    const interpreter = this.segments.find(({ type }) => type === segmentTypes.interpreter);
    const strings = (tag: number): string[] => this.entriesOf(tag).flatMap(({ argument }) => this.name(argument) ?? []);
    const directories = (tag: number): string[] => strings(tag).flatMap((list) => (list === "" ? [] : list.split(":")));
    const hasRunpath = this.entriesOf(tags.runpath).length > 0;
    return {
      loader: interpreter && this.string(interpreter.offset),
      libraries: strings(tags.needed),
      soname: strings(tags.soname)[0],
      rpath: hasRunpath ? [] : directories(tags.rpath),
      runpath: hasRunpath ? directories(tags.runpath) : undefined,
      architecture: [this.wordBytes, this.isLittleEndian, this.number(this.header, 18, 2)].join(" "),
    };
  }

  /** Returns the fields that `deferToLibraryPath` changes, with their new values. */
  redirections(paths: ReadonlySet<string>): Field[] {
    const rpaths = this.entriesOf(tags.runpath).length > 0 ? [] : this.entriesOf(tags.rpath);
    const names = [...this.entriesOf(tags.needed).map(({ argument }) => argument), ...this.versionedLibraries()];
    // A name is an offset into the table of strings, so a later offset gives the end of the same name.
    const shortened = names.flatMap((field) => {
      const name = this.name(field) ?? "";
      return paths.has(name) ? { ...field, value: field.value + Buffer.from(name).lastIndexOf("/") + 1 } : [];
    });
    return [...rpaths.map(({ tag }) => ({ ...tag, value: tags.runpath })), ...shortened];
  }

  encode({ value, width }: Field): Buffer {
    const bytes = Buffer.alloc(width);
    bytes.writeUInt32LE(value);
    return this.isLittleEndian ? bytes : bytes.reverse();
  }

  /** The list of the symbol versions that a file needs names each of their libraries again. */
  private versionedLibraries(): Field[] {
    const fields: Field[] = [];
    for (let offset = this.offsetOf(tags.versionNeeds); offset !== undefined;) {
      const record = this.read(offset, 16);
      fields.push({ value: this.number(record, 4, 4), offset: offset + 4, width: 4 });
      const next = this.number(record, 12, 4);
      offset = next === 0 ? undefined : offset + next;
    }
    return fields;
  }

  private entriesOf(wanted: number): DynamicEntry[] {
    return this.entries.filter(({ tag }) => tag.value === wanted);
  }

  /** A table is given by its address in memory, which one of the loaded segments covers. */
  private offsetOf(tag: number): number | undefined {
    const table = this.entriesOf(tag)[0]?.argument.value ?? -1;
    const holder = this.segments.find(
      ({ type, address, size }) => type === segmentTypes.load && table >= address && table < address + size,
    );
    return holder && holder.offset + table - holder.address;
  }

  private name({ value }: Field): string | undefined {
    const table = this.offsetOf(tags.strings);
    return table === undefined ? undefined : this.string(table + value);
  }

  private readSegments(): Segment[] {
    const { header, wordBytes: word } = this;
    const start = this.number(header, 24 + word, word);
    const entryBytes = this.number(header, 30 + 3 * word, 2);
    return Array.from({ length: this.number(header, 32 + 3 * word, 2) }, (_, index) => {
      const entry = this.read(start + index * entryBytes, entryBytes);
      const field = (position: number): number => this.number(entry, position * word, word);
      return { type: this.number(entry, 0, 4), offset: field(1), address: field(2), size: field(4) };
    });
  }

  private readEntries(segment: Segment | undefined): DynamicEntry[] {
    if (segment === undefined) return [];
    const { wordBytes: width } = this;
    const bytes = this.read(segment.offset, segment.size);
    const field = (at: number): Field => ({ value: this.number(bytes, at, width), offset: segment.offset + at, width });
    const entries = [];
    for (let at = 0; at < bytes.length && field(at).value !== tags.end; at += 2 * width) {
      entries.push({ tag: field(at), argument: field(at + width) });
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
