/**
 * Looks settings up in their layers. From the highest to the lowest, the layers are the environment and then each file
 * from the nearest to the one in the home directory.
 *
 * A `Cascade` knows no key in advance. Asking for a key finds it in every layer, records where the winning value came
 * from, and marks the key as known. A key in a file that nothing has asked for by the end gets a warning.
 */
import type { Report } from "../core/events";
import type { Environment } from "../system/process/environment";
import type { TomlNode } from "../system/toml/toml";
import { homeDirectory } from "./locations";
import type { Origin, PlainValue, SettingOrigin, Settings } from "./model";
import { type Value, Variable, variableName } from "./variable";

/** A document is a parsed settings file, with the directory that its relative paths start from. */
export interface Document {
  readonly root: TomlNode;
  readonly base: string;
}

/** This is a value as it is written in one layer, with what a reader needs to interpret it. */
export interface Written<V extends Value = Value> {
  readonly value: V;
  readonly origin: Origin;
  /** Relative paths in the value start from this directory. */
  readonly base: string;
  readonly home: string;
}

export type Reader<T> = (written: Written) => T;

/** Wraps a value that is nested inside `outer`, and so belongs to the same layer. */
export function within(outer: Written, value: TomlNode): Written<TomlNode> {
  return { ...outer, value, origin: { kind: "file", place: value.place } };
}

export class Cascade {
  readonly origins: SettingOrigin[] = [];
  readonly warnings: Settings["warnings"][number][] = [];
  readonly home: string;
  private readonly known = new Set<string>();

  constructor(
    private readonly documents: readonly Document[],
    readonly env: Environment,
    private readonly cwd: string,
  ) {
    this.home = homeDirectory(env);
  }

  readonly warn: Report = (event) => {
    if (event.type === "warning") this.warnings.push(event);
  };

  /** Returns the value of the highest layer that has one. Lower layers are read too, so that their mistakes show. */
  optional<T extends PlainValue>(key: string, read: Reader<T>): T | undefined {
    return this.pick(key, read, (value) => value);
  }

  withDefault<T extends PlainValue>(key: string, read: Reader<T>, fallback: T): T {
    return this.optional(key, read) ?? this.record(key, fallback);
  }

  /** Works like `optional`, for a value that `show` has to convert before it can be printed. */
  pick<T>(key: string, read: Reader<T>, show: (value: T) => PlainValue): T | undefined {
    const layers = [...this.variable(variableName(key)), ...this.inFiles(key)];
    const [first] = layers.map((written) => ({ value: read(written), origin: written.origin }));
    if (first !== undefined) this.record(key, show(first.value), first.origin);
    return first?.value;
  }

  /** Records an effective value for `print-config`, and returns it. */
  record<T extends PlainValue>(key: string, value: T, origin: Origin = { kind: "default" }): T {
    this.origins.push({ key, value, origin });
    return value;
  }

  /** Returns each file's value for a key, nearest file first. The caller checks the keys inside such a value. */
  inFiles(key: string): Written<TomlNode>[] {
    this.known.add(key);
    const values: Written<TomlNode>[] = [];
    for (const { root, base } of this.documents) {
      let value: TomlNode | undefined = root;
      for (const part of key.split(".")) value = value?.get(part);
      if (value === undefined) continue;
      values.push({ value, base, home: this.home, origin: { kind: "file", place: value.place } });
    }
    return values;
  }

  /** Yields each `[[key]]` table, nearest file first. A single `[key]` table counts as a list of one. */
  *tablesInFiles(key: string): Generator<Written<TomlNode>> {
    for (const list of this.inFiles(key)) {
      const tables = list.value.isTable() ? [list.value] : list.value.items();
      for (const table of tables) yield within(list, table);
    }
  }

  /** Returns an environment variable as a list of one layer, or an empty list if the variable is unset or empty. */
  variable(variable: string, env = this.env): Written[] {
    const text = env[variable] ?? "";
    if (text === "") return [];
    const origin = { kind: "environment", variable } as const;
    return [{ value: new Variable(variable, text), origin, base: this.cwd, home: this.home }];
  }

  /**
   * Returns the variables that set members of a table whose keys the user chooses, such as `[alias]`. A member is
   * spelled as in `names` if one of them matches, and in lower case otherwise.
   */
  memberVariables(key: string, names: readonly string[]): [name: string, written: Written][] {
    const prefix = `${variableName(key)}_`;
    const variables = Object.keys(this.env).filter((name) => name.startsWith(prefix) && name !== prefix);
    return variables.sort().flatMap((variable) => {
      const match = names.find((name) => variableName(`${key}.${name}`) === variable);
      const name = match ?? variable.slice(prefix.length).toLowerCase();
      return this.variable(variable).map((written): [string, Written] => [name, written]);
    });
  }

  warnOfUnknownKeys(): void {
    const check = (table: TomlNode, prefix: string): void => {
      const below = [...this.known].filter((key) => key.startsWith(prefix));
      const keys = [...new Set(below.map((key) => key.slice(prefix.length).replace(/\..*/, "")))];
      table.checkKeys(keys, this.warn);
      for (const [key, node] of table.entries()) {
        if (keys.includes(key) && !this.known.has(prefix + key)) check(node, `${prefix}${key}.`);
      }
    };
    for (const { root } of this.documents) check(root, "");
  }
}
