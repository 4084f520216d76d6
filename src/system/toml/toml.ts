/**
 * TOML for every file that elba reads. A `TomlNode` is a cursor on one value: it checks the type that the caller
 * expects, and any error that it gives names the key and points at the line.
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
  /** The size of a file. By default 1 MiB. */
  readonly bytes?: number;
  /** The depth of tables and arrays. By default 100. */
  readonly nesting?: number;
  /** For a file whose strings are all names, versions and URLs: a long one then counts as many tokens. */
  readonly weighsLength?: boolean;
}

/** The limits for a manifest, a settings file or anything else that people write by hand. */
export function manifestLimits(limits: Limits = defaultLimits): { bytes: number; nesting: number } {
  return { bytes: limits.manifestBytes, nesting: limits.nesting };
}

const defaults = manifestLimits();
/**
 * A token of one byte can cost hundreds of bytes of memory, so the limit of a file's size also limits its tokens. The
 * default limit of a lockfile gives two million, which is enough for 50,000 packages, and no file is allowed fewer.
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

/** A TOML string that reads back as `text`. JSON's escapes are TOML's too, but TOML also forbids a bare DEL. */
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

  /** The way to this value as a user would write it, such as `targets.bin[0].name`. */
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

  /** The text of a date or a time in ISO 8601. One that has an offset is given in UTC. */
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

  /** Gives the string to a parser, and this place to the parser's error. */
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

  /** In the order of the file, except that keys which are whole numbers come first. */
  entries(): [key: string, node: TomlNode][] {
    return this.keys().map((key) => [key, this.child(key)]);
  }

  /** The value of `key`, or of another spelling of it. Two spellings together are an error. */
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

  /** An unknown key is an error with a suggestion; given a `report`, it is only a warning. */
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

  /** The error for a value of the wrong type, as in `expected("a string or a table")`. */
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
