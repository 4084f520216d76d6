/**
 * The vocabulary in which a command declares its options and positionals.
 *
 * A parameter has two halves: a description, which the parser, the help and the completions all read, and `collect`,
 * which turns the words that the parser found into a value. The type of a handler's arguments is inferred from
 * `collect`. An option's long name is its key in kebab case: `testThreads` is `--test-threads`.
 */
import { resolve } from "node:path";
import { UsageError } from "../core/errors";
import { parseName, type PackageName } from "../core/names";
import { didYouMean } from "../core/suggest";

export interface ValueType<T> {
  /** What the help calls the value, such as `FILE`. */
  readonly placeholder: string;
  /** What a shell offers for it. */
  readonly completion?: "path" | readonly string[];
  /** Whether a next word that starts with `-` is the value, and not another option. */
  readonly allowsDash?: boolean;
  /** Throws an `ElbaError` for a word that is no such value. */
  readonly parse: (word: string, cwd: string) => T;
}

export function text(placeholder: string): ValueType<string> {
  return { placeholder, parse: (word) => word };
}

/** Text for another program, which may well look like an option. */
export function verbatim(placeholder: string): ValueType<string> {
  return { ...text(placeholder), allowsDash: true };
}

/** Gives an absolute path. */
export function path(placeholder: string): ValueType<string> {
  const parse = (word: string, cwd: string): string => {
    // An unset variable of the shell arrives as an empty word, which must not come to mean the working directory.
    if (word === "") throw new UsageError("the path is empty", { hints: ["write `.` for the working directory"] });
    return resolve(cwd, word);
  };
  return { placeholder, completion: "path", parse };
}

export function packageName(placeholder: string): ValueType<PackageName> {
  return { placeholder, parse: parseName };
}

export function integer(placeholder: string, least = 1): ValueType<number> {
  const parse = (word: string): number => {
    if (/^\d{1,15}$/.test(word) && Number(word) >= least) return Number(word);
    throw new UsageError(`\`${word}\` is not a whole number of at least ${least}`);
  };
  return { placeholder, parse };
}

export function choice<const T extends string>(choices: readonly T[]): ValueType<T> {
  const parse = (word: string): T => {
    const chosen = choices.find((candidate) => candidate === word);
    if (chosen !== undefined) return chosen;
    const list = choices.map((candidate) => `\`${candidate}\``).join(", ");
    throw new UsageError(`\`${word}\` is not one of ${list}`, { hints: didYouMean(word, choices) });
  };
  return { placeholder: choices.join("|"), completion: choices, parse };
}

export interface Parameter<T = unknown> {
  readonly help: string;
  /** Absent for a flag. */
  readonly type?: ValueType<unknown>;
  /** How often it must occur, and how often it may. */
  readonly least: number;
  readonly most: number;
  /** `words` has an item for each occurrence: its value, or `undefined` where it had none. */
  readonly collect: (words: readonly (string | undefined)[], cwd: string) => T;
}

export interface OptionTraits {
  /** One letter. */
  readonly short?: string;
  /** Further long names, without their dashes. */
  readonly aliases?: readonly string[];
  /** The keys of options that cannot be given together with this one. */
  readonly conflicts?: readonly string[];
  /** The keys of options that have no effect beside this one. Giving one of them too is worth a warning. */
  readonly overrides?: readonly string[];
  readonly most?: number;
}

export interface Option<T = unknown> extends Parameter<T>, Omit<OptionTraits, "most"> {
  readonly valueIsOptional?: boolean;
}

export interface Positional<T = unknown> extends Parameter<T> {
  readonly type: ValueType<unknown>;
  /** From its first word on, nothing is an option of elba's. */
  readonly takesRest?: boolean;
}

/** The values of a record of parameters. */
export type Values<Parameters> = {
  readonly [Key in keyof Parameters]: Parameters[Key] extends Parameter<infer T> ? T : never;
};

function parseAll<T>(type: ValueType<T>, words: readonly (string | undefined)[], cwd: string): T[] {
  return words.filter((word) => word !== undefined).map((word) => type.parse(word, cwd));
}

/** `--force` */
export function flag(help: string, traits: OptionTraits = {}): Option<boolean> {
  return { help, least: 0, most: Infinity, ...traits, collect: (words) => words.length > 0 };
}

/** `-v -v`, or `-vv` */
export function counter(help: string, traits: OptionTraits = {}): Option<number> {
  return { help, least: 0, most: Infinity, ...traits, collect: (words) => words.length };
}

/** `--backend NAME` */
export function option<T>(type: ValueType<T>, help: string, traits: OptionTraits = {}): Option<T | undefined> {
  return { ...optional(type, help), ...traits };
}

export function requiredOption<T>(type: ValueType<T>, help: string, traits: OptionTraits = {}): Option<T> {
  return { ...required(type, help), ...traits };
}

/** `--arg A --arg B`, in their order. */
export function repeated<T>(type: ValueType<T>, help: string, traits: OptionTraits = {}): Option<T[]> {
  return { ...many(type, help), ...traits };
}

/** `--bin [NAME]`, any number of times. It gives `undefined` if absent, and no items if it never had a value. */
export function selection<T>(type: ValueType<T>, help: string, traits: OptionTraits = {}): Option<T[] | undefined> {
  return {
    ...repeated(type, help, traits),
    valueIsOptional: true,
    collect: (words, cwd) => (words.length === 0 ? undefined : parseAll(type, words, cwd)),
  };
}

/** `NAME` */
export function required<T>(type: ValueType<T>, help: string): Positional<T> {
  return { type, help, least: 1, most: 1, collect: ([word = ""], cwd) => type.parse(word, cwd) };
}

/** `[NAME]` */
export function optional<T>(type: ValueType<T>, help: string): Positional<T | undefined> {
  return { type, help, least: 0, most: 1, collect: (words, cwd) => parseAll(type, words, cwd).at(-1) };
}

/** `[NAME]...`, as the last positional. */
export function many<T>(
  type: ValueType<T>,
  help: string,
  traits: { readonly least?: number; readonly most?: number; readonly takesRest?: boolean } = {},
): Positional<T[]> {
  return { type, help, least: 0, most: Infinity, ...traits, collect: (words, cwd) => parseAll(type, words, cwd) };
}

export function longName(key: string): string {
  return key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** Every way to write an option, the short one first. */
export function spellings(key: string, { short, aliases = [] }: Option): string[] {
  const long = [longName(key), ...aliases].map((name) => `--${name}`);
  return short === undefined ? long : [`-${short}`, ...long];
}
