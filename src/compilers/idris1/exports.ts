/**
 * Reads the names that a module of Idris 1 exports. An `.ibc` file is a zip archive with an entry for each field of
 * `IBCFile` in `Idris/IBC.hs`, in the encoding of Haskell's `binary` package.
 */
import { readFileSync } from "node:fs";
import { unzipSync } from "fflate";

const entryName = "ibc_access";
/** The tags of `Public` and `Frozen`, which a source writes as `public export` and `export`. */
const exportedTags = [1, 2];

export interface ExportedName {
  readonly namespace: string;
  /** The full name, as the compiler's pages spell it. */
  readonly name: string;
}

/** Returns undefined if the file is damaged, or is in a format that elba does not know. */
export function readExports(file: string): ExportedName[] | undefined {
  const bytes = readFileSync(file);
  try {
    const entry = unzipSync(bytes, { filter: ({ name }) => name === entryName })[entryName];
    // The compiler leaves out the entry of an empty list.
    return entry === undefined ? [] : new AccessReader(Buffer.from(entry)).exports();
  } catch {
    return undefined;
  }
}

class AccessReader {
  private offset = 0;

  constructor(private readonly bytes: Buffer) {}

  exports(): ExportedName[] {
    const exported = new Map<string, ExportedName>();
    for (const { parts, access } of this.list(() => ({ parts: this.name(), access: this.byte() }))) {
      if (parts === undefined) continue;
      const name = parts.join(".");
      // A later entry overrides an earlier one, as it does when the compiler loads them.
      if (exportedTags.includes(access)) exported.set(name, { namespace: parts.slice(0, -1).join("."), name });
      else exported.delete(name);
    }
    if (this.offset !== this.bytes.length) throw new RangeError("the entry is longer than its list");
    return [...exported.values()];
  }

  /** Returns the parts of a name that a user wrote, and undefined for one that the compiler made up. */
  private name(): string[] | undefined {
    const tag = this.byte();
    if (tag === 0) return [this.text()];
    if (tag === 1) {
      const inner = this.name();
      const namespace = this.texts().reverse();
      return inner && [...namespace, ...inner];
    }
    if (tag === 2) this.skip("integer", "text");
    else if (tag === 3) this.specialName();
    else throw new RangeError(`a name has the unknown tag ${tag}`);
    return undefined;
  }

  /** The tag of a `case` block is missing here, since such a name has no visibility of its own. */
  private specialName(): void {
    const tag = this.byte();
    if (tag === 0) this.skip("integer", "name", "name");
    else if (tag === 1) this.skip("integer", "name");
    else if (tag === 2) this.skip("name", "texts");
    else if (tag === 3) this.skip("name", "text");
    else if (tag === 4 || tag === 6) this.skip("name");
    else if (tag === 7) this.skip("name", "name");
    else throw new RangeError(`a special name has the unknown tag ${tag}`);
  }

  private skip(...fields: readonly ("integer" | "name" | "text" | "texts")[]): void {
    for (const field of fields) this[field]();
  }

  private byte(): number {
    return this.bytes.readUInt8(this.offset++);
  }

  private integer(): number {
    this.offset += 8;
    return Number(this.bytes.readBigInt64BE(this.offset - 8));
  }

  private text(): string {
    const length = this.integer();
    this.offset += length;
    return this.bytes.toString("utf8", this.offset - length, this.offset);
  }

  private texts(): string[] {
    return this.list(() => this.text());
  }

  private list<T>(item: () => T): T[] {
    const items: T[] = [];
    for (let left = this.integer(); left > 0; left--) items.push(item());
    return items;
  }
}
