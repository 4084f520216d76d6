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
  /** The word that a variable of a pattern has in the source. */
  readonly variableWord?: string;
  /** What the compiler's messages call an implementation, one of its methods, or a constraint of an interface. */
  readonly shownAs?: string;
}

/** A part of a source. Lines and columns count from 0. */
export interface Range {
  /** The namespace of the module whose source it is. */
  readonly origin: string | undefined;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
}

/** Where a definition comes from. */
export interface Position extends Range {
  /** Whether the compiler has made the definition up for something else that stands there. */
  readonly isVirtual: boolean;
}

/** What a part of a file says, without its source positions. The names stand apart, so that they can be followed. */
export interface Content {
  readonly values: (number | string)[];
  readonly names: Name[];
}

export const emptyContent: Content = { values: [], names: [] };

/** A shape reads one value of some type, and adds what it says to the reader's content. */
export type Shape = (reader: Reader) => void;

/** An integer whose first byte is this has eight more. Any other byte is the integer plus 127. */
const longIntegerMark = 255;

/** The fields that `decodeName` reads after each tag. */
const nameFields: readonly (readonly ("namespace" | "name" | "text" | "integer")[])[] = [
  ["namespace", "name"],
  ["text"],
  ["text", "integer"],
  ["name", "integer"],
  ["text", "name"],
  ["text"],
  ["integer", "integer", "name"],
  ["text", "integer"],
  ["text", "integer"],
  [],
];

/** Names by their bytes. A project repeats each name many times, and readers that share these decode it only once. */
export type KnownNames = Map<string, Name>;

export class Reader {
  content: Content = { values: [], names: [] };
  /** The names that stand in the patterns of unchecked syntax. */
  readonly patternNames: Name[] = [];
  /** Whether unchecked syntax has held a script, a foreign function, or a local declaration of anything but a function. */
  hasUnusualSyntax = false;

  /** Inside a definition, the compiler writes the module's own namespace as an empty one. */
  constructor(
    private readonly bytes: Buffer,
    readonly version: number,
    private readonly ownNamespace = "",
    private offset = 0,
    private readonly knownNames?: KnownNames,
  ) {}

  get atEnd(): boolean {
    return this.offset === this.bytes.length;
  }

  /** Reads one value into a content of its own. */
  capture(shape: Shape): Content {
    return this.captureValue(shape).content;
  }

  /** Does the same, and also returns what `read` makes of the value. */
  captureValue<T>(read: (reader: Reader) => T): { value: T; content: Content } {
    const outer = this.content;
    const content: Content = { values: [], names: [] };
    this.content = content;
    const value = read(this);
    this.content = outer;
    return { value, content };
  }

  /** Returns a function that reads the next value whenever it is called. This reader does not move. */
  later<T>(read: (reader: Reader) => T): () => T {
    const { bytes, version, ownNamespace, offset, knownNames } = this;
    return () => read(new Reader(bytes, version, ownNamespace, offset, knownNames));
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

  /** Returns the namespace of the module that a range is in. A range can also be in an `.ipkg` or at a prompt. */
  origin(): string | undefined {
    const tag = this.byte();
    if (tag === 0) return this.namespace();
    if (tag === 1) this.text();
    else if (tag === 2) this.byte();
    else throw new UnreadableTtc(`an origin has the unknown tag ${tag}`);
    return undefined;
  }

  range(): Range {
    const next = (): number => Number(this.integer());
    return { origin: this.origin(), line: next(), column: next(), endLine: next(), endColumn: next() };
  }

  position(): Position | undefined {
    const tag = this.byte();
    if (tag > 2) throw new UnreadableTtc(`a position has the unknown tag ${tag}`);
    return tag === 1 ? undefined : { ...this.range(), isVirtual: tag === 2 };
  }

  /** Nearly every part of a compiled expression has a position, so this builds no value for one that is in a module. */
  skipPosition(): void {
    const isInModule = (this.peek() === 0 || this.peek() === 2) && this.bytes[this.offset + 1] === 0;
    if (!isInModule) return void this.position();
    this.advance(2);
    this.skipNamespace();
    for (let coordinates = 4; coordinates > 0; coordinates--) this.integer();
  }

  name(): Name {
    const { knownNames, offset: start } = this;
    if (knownNames === undefined) return this.decodeName();
    const scope = this.skipName() ? this.ownNamespace : "";
    const key = scope + this.bytes.toString("latin1", start, this.offset);
    let name = knownNames.get(key);
    if (name === undefined) {
      this.offset = start;
      knownNames.set(key, (name = this.decodeName()));
    }
    return name;
  }

  /** Tells whether the name has an empty namespace in it, so that its meaning depends on the module. */
  private skipName(): boolean {
    const tag = this.byte();
    const fields = nameFields[tag];
    if (fields === undefined) throw new UnreadableTtc(`a name has the unknown tag ${tag}`);
    let dependsOnModule = false;
    for (const field of fields) {
      if (field === "text") this.advance(this.count());
      else if (field === "integer") this.integer();
      else if (field === "name" ? this.skipName() : this.skipNamespace() === 0) dependsOnModule = true;
    }
    return dependsOnModule;
  }

  /** Returns the number of its parts. */
  private skipNamespace(): number {
    const parts = this.count();
    for (let left = parts; left > 0; left--) this.advance(this.count());
    return parts;
  }

  private decodeName(): Name {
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
      case 3: {
        const { stem, word } = this.name();
        return { ...generatedName(`{pattern ${stem}}`, this.integer(), "variable"), variableWord: word };
      }
      case 4: {
        // The text may hold a source position, and so is no part of the id.
        const shownAs = this.text();
        return { ...this.name(), isPlain: false, shownAs };
      }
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
  const { id, stem, word, isPlain, generatedFor, localWord, shownAs } = name;
  return { id: namespace + id, stem: namespace + stem, namespace, word, isPlain, generatedFor, localWord, shownAs };
}

/** The tags of the names that can be generated ones, or can hold one. */
const tagsOfGeneratedNames = new Set([0, 2, 3, 4, 6, 7, 8]);

/**
 * Finds generated names without decoding what holds them. The outermost parts of a namespace are written last, so each
 * name below `namespace` follows the same bytes. A string may look like a name, and then the result has one too many.
 */
export function findGeneratedNames(bytes: Buffer, version: number, namespace: string): string[] {
  const parts = namespace.split(".").slice(0, -1).reverse();
  const needle = Buffer.from(parts.map((part) => encodeCount(part.length) + part).join(""), "latin1");
  const ids = new Set<string>();
  for (let at = bytes.indexOf(needle); at >= 0 && at < bytes.length; at = bytes.indexOf(needle, at + 1)) {
    const start = at + needle.length;
    if (!tagsOfGeneratedNames.has(bytes[start] ?? 1)) continue;
    try {
      const { id, word } = new Reader(bytes, version, "", start).name();
      if (word === undefined) ids.add(id);
    } catch (error) {
      if (!(error instanceof UnreadableTtc)) throw error;
    }
  }
  return [...ids];
}

function encodeCount(count: number): string {
  if (count + 127 < longIntegerMark) return String.fromCharCode(count + 127);
  const long = Buffer.alloc(9, longIntegerMark);
  long.writeBigInt64LE(BigInt(count), 1);
  return long.toString("latin1");
}

/** Decodes a text of a compiled module. */
export function asText(bytes: string): string {
  return Buffer.from(bytes, "latin1").toString();
}

function generatedName(stem: string, serial: number | string, generatedFor: Name["generatedFor"]): Name {
  return { id: `${stem}#${serial}`, stem, namespace: "", word: undefined, isPlain: false, generatedFor };
}
