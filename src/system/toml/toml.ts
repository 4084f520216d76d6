/**
 * Reads TOML files. A `TomlNode` is a cursor on one value. It checks the type that the caller expects, and its errors
 * name the key and point at the line.
 */
import { TomlDate } from "smol-toml";
import { atPlace, ElbaError, type Place } from "../../core/errors";
import type { Report } from "../../core/events";
import { defaultLimits, type Limits } from "../../core/limits";
import { didYouMean } from "../../core/suggest";
import { placeIn, readText, readTextIfExists } from "../text/text";
import { parseValues } from "./parse";
import { SpanTable, type TomlPath } from "./spans";

export interface TomlLimits {
  /** This limits the size of the file. The default is 1 MiB. */
  readonly bytes?: number;
  /** This limits the depth of tables and arrays. The default is 100. */
  readonly nesting?: number;
  /** Set this for a file whose strings are all names, versions and URLs. A long string then counts as many tokens. */
  readonly weighsLength?: boolean;
}

/** Returns the limits for a manifest, a settings file or any other file that people write by hand. */
export function manifestLimits(limits: Limits = defaultLimits): { bytes: number; nesting: number } {
  return { bytes: limits.manifestBytes, nesting: limits.nesting };
}

const defaults = manifestLimits();
/**
 * A token of one byte can cost hundreds of bytes of memory, so the limit on a file's size also limits its tokens. The
 * default limit for a lockfile allows two million, which is enough for 50,000 packages, and no file is allowed fewer.
 */
const bytesPerToken = 32;

export function readToml(path: string, limits: TomlLimits = {}): TomlNode {
  return parseToml(readText(path, limits.bytes ?? defaults.bytes), path, limits);
}

export function readTomlIfExists(path: string, limits: TomlLimits = {}): TomlNode | undefined {
  const text = readTextIfExists(path, limits.bytes ?? defaults.bytes);
  return text === undefined ? undefined : parseToml(text, path, limits);
}

export function parseToml(text: string, file: string, limits: TomlLimits = {}): TomlNode {
  const { bytes = defaults.bytes, nesting = defaults.nesting, weighsLength } = limits;
  const tokens = Math.floor(Math.max(bytes, defaultLimits.lockfileBytes) / bytesPerToken);
  return new TomlNode(parseValues(text, file, { nesting, tokens, weighsLength }), [], { text, file });
}

/** Quotes `text` as a TOML string. JSON's escapes are valid in TOML, but TOML also forbids an unescaped DEL. */
export function tomlString(text: string): string {
  return JSON.stringify(text).replaceAll("\x7F", "\\u007F");
}

export function tomlKey(key: string): string {
  return /^[\w-]+$/.test(key) ? key : tomlString(key);
}

interface Document {
  readonly text: string;
  readonly file: string;
  spans?: SpanTable;
}

export class TomlNode {
  constructor(
    readonly value: unknown,
    readonly path: TomlPath,
    private readonly document: Document,
  ) {}

  get file(): string {
    return this.document.file;
  }

  /** The name is the path to this value as a user would write it, such as `targets.bin[0].name`. */
  get name(): string {
    const steps = this.path.map((step) => (typeof step === "number" ? `[${step}]` : `.${tomlKey(step)}`));
    return steps.join("").slice(1);
  }

  get place(): Place {
    return this.placeOf("value");
  }

  get keyPlace(): Place {
    return this.placeOf("key");
  }

  isString(): boolean {
    return typeof this.value === "string";
  }

  isArray(): boolean {
    return Array.isArray(this.value);
  }

  isTable(): boolean {
    return typeof this.value === "object" && !this.isArray() && !(this.value instanceof Date);
  }

  string(): string {
    if (typeof this.value !== "string") throw this.expected("a string");
    return this.value;
  }

  boolean(): boolean {
    if (typeof this.value !== "boolean") throw this.expected("`true` or `false`");
    return this.value;
  }

  integer(): number {
    if (typeof this.value !== "number" || !Number.isInteger(this.value)) throw this.expected("a whole number");
    return this.value;
  }

  /** Returns a date or a time in ISO 8601. A value with an offset is converted to UTC. */
  date(): string {
    const { value } = this;
    if (!(value instanceof Date)) throw this.expected("a date");
    const hasOffset = value instanceof TomlDate && !value.isLocal();
    return (hasOffset ? new Date(value.getTime()) : value).toISOString();
  }

  oneOf<const Choice extends string>(choices: readonly Choice[]): Choice {
    const text = this.string();
    const choice = choices.find((candidate) => candidate === text);
    if (choice !== undefined) return choice;
    throw this.error(`\`${this.name}\` cannot be \`${text}\``, [`write one of ${listed(choices)}`]);
  }

  /** Passes the string to `parser`. If the parser throws, its error points at this value. */
  parse<T>(parser: (text: string) => T): T {
    return atPlace(this.place, () => parser(this.string()));
  }

  items(): TomlNode[] {
    if (!Array.isArray(this.value)) throw this.expected("an array");
    return this.value.map((item, position) => new TomlNode(item, [...this.path, position], this.document));
  }

  strings(): string[] {
    return this.items().map((item) => item.string());
  }

  keys(): string[] {
    return Object.keys(this.table());
  }

  /** Returns the entries in the order of the file, except that keys that are whole numbers come first. */
  entries(): [key: string, node: TomlNode][] {
    return this.keys().map((key) => [key, this.child(key)]);
  }

  /** Returns the value of `key` or of another spelling of it. A table that has two spellings is an error. */
  get(key: string, ...spellings: string[]): TomlNode | undefined {
    const table = this.table();
    const [first, second] = [key, ...spellings].filter((spelling) => Object.hasOwn(table, spelling));
    if (first === undefined) return undefined;
    if (second !== undefined) {
      throw this.child(second).keyError(`\`${second}\` is another spelling of \`${first}\``, ["keep one of them"]);
    }
    return this.child(first);
  }

  require(key: string, hints: readonly string[] = []): TomlNode {
    const node = this.get(key);
    if (node !== undefined) return node;
    throw this.error(`${this.subject()} needs the key \`${key}\``, hints);
  }

  /** Throws an error with a suggestion for an unknown key. If `report` is given, it gets a warning instead. */
  checkKeys(known: readonly string[], report?: Report): void {
    for (const key of this.keys().filter((candidate) => !known.includes(candidate))) {
      const message = `unknown key \`${key}\`${this.path.length > 0 ? ` in \`${this.name}\`` : ""}`;
      const suggestions = didYouMean(key, known);
      const hints = suggestions.length > 0 ? suggestions : [`the keys here are ${listed(known)}`];
      if (report === undefined) throw this.child(key).keyError(message, hints);
      report({ type: "warning", message, place: this.child(key).keyPlace, hints });
    }
  }

  error(message: string, hints: readonly string[] = []): ElbaError {
    return new ElbaError(message, { place: this.place, hints });
  }

  keyError(message: string, hints: readonly string[] = []): ElbaError {
    return new ElbaError(message, { place: this.keyPlace, hints });
  }

  /** Returns the error for a value of the wrong type, as in `expected("a string or a table")`. */
  expected(what: string, hints: readonly string[] = []): ElbaError {
    return this.error(`${this.subject()} must be ${what}, not ${this.typeName()}`, hints);
  }

  private subject(): string {
    return this.path.length > 0 ? `\`${this.name}\`` : "the file";
  }

  private typeName(): string {
    if (this.isArray()) return "an array";
    if (this.isTable()) return "a table";
    if (this.value instanceof Date) return "a date";
    if (typeof this.value === "string") return "a string";
    return `\`${String(this.value)}\``;
  }

  private table(): Readonly<Record<string, unknown>> {
    if (!this.isTable()) throw this.expected("a table");
    return this.value as Record<string, unknown>;
  }

  private child(key: string): TomlNode {
    return new TomlNode(this.table()[key], [...this.path, key], this.document);
  }

  private placeOf(part: "key" | "value"): Place {
    const { document, path } = this;
    return placeIn(document.text, document.file, () => {
      document.spans ??= new SpanTable(document.text);
      return document.spans.find(path)?.[part];
    });
  }
}

function listed(words: readonly string[]): string {
  return words.map((word) => `\`${word}\``).join(", ");
}
