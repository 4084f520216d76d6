/**
 * The layers that settings come from: the environment, then each file from the nearest to the home's.
 *
 * A `Cascade` knows no key in advance. Asking for a key finds it in every layer, notes where the winning value came
 * from, and makes the key known; whatever nobody has asked for by the end is warned about.
 */
import type { Report } from "../core/events";
import type { Environment } from "../system/process/environment";
import type { TomlNode } from "../system/toml/toml";
import { homeDirectory } from "./locations";
import type { Origin, PlainValue, SettingOrigin, Settings } from "./model";
import { type Value, Variable, variableName } from "./variable";

export interface Document {
  readonly root: TomlNode;
  readonly base: string;
}

/** A value as one layer wrote it. */
export interface Written<V extends Value = Value> {
  readonly value: V;
  readonly origin: Origin;
  /** Where its relative paths start. */
  readonly base: string;
  readonly home: string;
}

export type Reader<T> = (written: Written) => T;

/** The same layer's view of a value inside another. */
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

  /** The value of the highest layer that has one. The others are read too, so that a mistake never lies hidden. */
  optional<T extends PlainValue>(key: string, read: Reader<T>): T | undefined {
    return this.pick(key, read, (value) => value);
  }

  withDefault<T extends PlainValue>(key: string, read: Reader<T>, fallback: T): T {
    return this.optional(key, read) ?? this.record(key, fallback);
  }

  /** Like `optional`, for a value that needs `show` to be printed. */
  pick<T>(key: string, read: Reader<T>, show: (value: T) => PlainValue): T | undefined {
    const layers = [...this.variable(variableName(key)), ...this.inFiles(key)];
    const [first] = layers.map((written) => ({ value: read(written), origin: written.origin }));
    if (first !== undefined) this.record(key, show(first.value), first.origin);
    return first?.value;
  }

  /** Notes a value in force, for `print-config`. */
  record<T extends PlainValue>(key: string, value: T, origin: Origin = { kind: "default" }): T {
    this.origins.push({ key, value, origin });
    return value;
  }

  /** What each file has for a key, nearest first. What lies inside such a value is for the caller to check. */
  inFiles(key: string): Written<TomlNode>[] {
    this.known.add(key);
    return this.documents.flatMap(({ root, base }) => {
      const value = key.split(".").reduce<TomlNode | undefined>((node, part) => node?.get(part), root);
      if (value === undefined) return [];
      return [{ value, base, home: this.home, origin: { kind: "file", place: value.place } }];
    });
  }

  /** An environment variable, as one layer or none. An empty one counts as unset. */
  variable(variable: string, env = this.env): Written[] {
    const text = env[variable] ?? "";
    if (text === "") return [];
    const origin = { kind: "environment", variable } as const;
    return [{ value: new Variable(variable, text), origin, base: this.cwd, home: this.home }];
  }

  /** The variables for the members of a table whose keys are the user's own, spelled as in `names` where they match. */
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
