/**
 * Reads the primitive values of a `.ttc` file, in which Idris 2 stores a compiled module. The format is the compiler's
 * own (`Core/Binary.idr` and `Core/TTC.idr` in its source) and changes often, so only the versions below are read.
 */

/** The versions of the format that Idris 2 0.7.0 and 0.8.0 write. */
export const ttcVersions = { "0.7": 2023090800, "0.8": 2025081600 } as const;

export function isKnownTtcVersion(version: number): boolean {
  return Object.values<number>(ttcVersions).includes(version);
}

/** The file is of an unknown version, is damaged, or holds a construct that elba does not know. */
export class UnreadableTtc extends Error {}

/** A name of the compiler's. Its text is in Latin-1, one character for each byte of UTF-8. */
export interface Name {
  /** Two names are the same name exactly if their ids are equal. */
  readonly id: string;
  /** The id without the serial numbers that the compiler gives to case blocks, local functions and holes. */
  readonly stem: string;
  /** The namespace, with a dot after each part, or an empty text. */
  readonly namespace: string;
  /** The word by which a source file can mention the name. A generated name has none. */
  readonly word: string | undefined;
  /** Whether it is just a word in a namespace. The compiler applies visibility to the bodies of such names only. */
  readonly isPlain: boolean;
  /** What the compiler made the name up for. It stores no type or flags for a variable, such as a solved hole. */
  readonly generatedFor?: "variable" | "local function" | "case block" | "with rule";
  /** The word by which the enclosing function mentions a local one. */
  readonly localWord?: string;
}

/** What a part of a file says, without its source positions. The names stand apart, so that they can be followed. */
export interface Content {
  readonly values: (number | string)[];
  readonly names: Name[];
}

/** A shape reads one value of some type, and adds what it says to the reader's content. */
export type Shape = (reader: Reader) => void;

/** An integer whose first byte is this has eight more. Any other byte is the integer plus 127. */
const longIntegerMark = 255;

export class Reader {
  content: Content = { values: [], names: [] };
  /** The names that stand in the patterns of unchecked syntax. */
  readonly patternNames: Name[] = [];

  /** Inside a definition, the compiler writes the module's own namespace as an empty one. */
  constructor(
    private readonly bytes: Buffer,
    readonly version: number,
    private readonly ownNamespace = "",
    private offset = 0,
  ) {}

  get atEnd(): boolean {
    return this.offset === this.bytes.length;
  }

  /** Reads one value into a content of its own. */
  capture(shape: Shape): Content {
    const outer = this.content;
    const inner: Content = { values: [], names: [] };
    this.content = inner;
    shape(this);
    this.content = outer;
    return inner;
  }

  byte(): number {
    const byte = this.bytes[this.offset++];
    if (byte === undefined) throw new UnreadableTtc("the file ends too early");
    return byte;
  }

  /** Returns the next byte without moving past it. */
  peek(): number | undefined {
    return this.bytes[this.offset];
  }

  take(length: number): Buffer {
    const start = this.advance(length);
    return this.bytes.subarray(start, this.offset);
  }

  /** Returns a large integer as text, since a number would round it. */
  integer(): number | string {
    const first = this.byte();
    if (first !== longIntegerMark) return first - 127;
    const value = this.bytes.readBigInt64LE(this.advance(8));
    return Number.isSafeInteger(Number(value)) ? Number(value) : value.toString();
  }

  count(): number {
    const count = this.integer();
    if (typeof count === "string" || count < 0) throw new UnreadableTtc("a length is out of range");
    return count;
  }

  /** A natural number is a sign and a list of 32-bit digits. Those that count something have at most one digit. */
  natural(): number {
    this.byte();
    const [value = 0, more] = this.list(() => this.count());
    if (more !== undefined) throw new UnreadableTtc("a count is out of range");
    return value;
  }

  text(): string {
    const start = this.advance(this.count());
    return this.bytes.toString("latin1", start, this.offset);
  }

  list<T>(item: () => T): T[] {
    const items: T[] = [];
    for (let left = this.count(); left > 0; left--) items.push(item());
    return items;
  }

  /** The parts of a namespace or of a module's name are stored from the last to the first. */
  namespace(): string {
    let namespace = "";
    for (let left = this.count(); left > 0; left--) namespace = `${this.text()}.${namespace}`;
    return namespace;
  }

  name(): Name {
    const tag = this.byte();
    switch (tag) {
      case 0: {
        const namespace = this.namespace() || this.ownNamespace;
        return inNamespace(namespace, this.name());
      }
      case 1:
      case 5: {
        const word = this.text();
        const id = tag === 1 ? word : `(.${word})`;
        return { id, stem: id, namespace: "", word, isPlain: true };
      }
      case 2:
        return generatedName(`{${this.text()}}`, this.integer(), "variable");
      case 3:
        return generatedName(`{pattern ${this.name().stem}}`, this.integer(), "variable");
      case 4:
        // The text is only for display, and may hold a source position.
        this.text();
        return { ...this.name(), isPlain: false };
      case 6: {
        const serial = `${this.integer()}:${this.integer()}`;
        const inner = this.name();
        const isBlock = inner.generatedFor === "case block" || inner.generatedFor === "with rule";
        const purpose = isBlock ? inner.generatedFor : "local function";
        const local = generatedName(`{local ${inner.stem}}`, `${serial}:${inner.id}`, purpose);
        return { ...local, localWord: inner.word ?? inner.localWord };
      }
      case 7:
        return generatedName(`{case ${this.text()}}`, this.integer(), "case block");
      case 8:
        return generatedName(`{with ${this.text()}}`, this.integer(), "with rule");
      case 9:
        return { id: "_", stem: "_", namespace: "", word: "_", isPlain: true };
      default:
        throw new UnreadableTtc(`a name has the unknown tag ${tag}`);
    }
  }

  /** Moves past some bytes, and returns where they start. */
  private advance(length: number): number {
    const start = this.offset;
    this.offset += length;
    if (this.offset > this.bytes.length) throw new UnreadableTtc("the file ends too early");
    return start;
  }
}

export function inNamespace(namespace: string, name: Name): Name {
  const { id, stem, word, isPlain, generatedFor, localWord } = name;
  return { id: namespace + id, stem: namespace + stem, namespace, word, isPlain, generatedFor, localWord };
}

function generatedName(stem: string, serial: number | string, generatedFor: Name["generatedFor"]): Name {
  return { id: `${stem}#${serial}`, stem, namespace: "", word: undefined, isPlain: false, generatedFor };
}
