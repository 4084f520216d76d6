/**
 * The functions with which a command declares its options and positional arguments, together called parameters.
 *
 * A parameter has two parts. Its description is read by the parser, the help and the completions. Its `collect`
 * function turns the words that the parser found into a value, and gives the handler's argument its type.
 * An option's long name is its key in kebab case: `testThreads` is `--test-threads`.
 */
import { resolve } from "node:path";
import { UsageError } from "../core/errors";
import { type PackageName, parseName } from "../core/names";
import { didYouMean } from "../core/suggest";

export interface ValueType<T> {
  /** The name of the value in the help, such as `FILE`. */
  readonly placeholder: string;
  /** The completions that a shell offers for the value: file names, or a fixed list. */
  readonly completion?: "path" | readonly string[];
  /** If true, a following word that starts with `-` is the value rather than another option. */
  readonly allowsDash?: boolean;
  /** Converts a word to the value. Throws an `ElbaError` if the word is not valid. */
  readonly parse: (word: string, cwd: string) => T;
}

export function text(placeholder: string): ValueType<string> {
  return { placeholder, parse: (word) => word };
}

/** Accepts text that is meant for another program, and so may start with `-`. */
export function verbatim(placeholder: string): ValueType<string> {
  return { ...text(placeholder), allowsDash: true };
}

/** Accepts a path, and makes it absolute. */
export function path(placeholder: string): ValueType<string> {
  const parse = (word: string, cwd: string): string => {
    // An unset shell variable arrives as an empty word, which must not be taken to mean the working directory.
    if (word === "") throw new UsageError("the path is empty", { hints: ["write `.` for the working directory"] });
    return resolve(cwd, word);
  };
  return { placeholder, completion: "path", parse };
}

/** Accepts the name of a new package. cargo and uv take the path of its directory in that place. */
export function packageName(placeholder: string): ValueType<PackageName> {
  const parse = (word: string): PackageName => {
    if (!/^[./]|\/.*\//.test(word)) return parseName(word);
    throw new UsageError(`\`${word}\` is a path, not a package name`, {
      hints: ["to choose the directory, go there and run `elba init GROUP/NAME`"],
    });
  };
  return { placeholder, parse };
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
  /** The type of the parameter's value. A flag has none. */
  readonly type?: ValueType<unknown>;
  /** The parameter must occur at least `least` times, and at most `most` times. */
  readonly least: number;
  readonly most: number;
  /** Returns the parameter's value. `words` has one item per occurrence, which is `undefined` if it had no value. */
  readonly collect: (words: readonly (string | undefined)[], cwd: string) => T;
}

export interface OptionTraits {
  /** The option's one-letter name, without the dash. */
  readonly short?: string;
  /** The option's other long names, without their dashes. */
  readonly aliases?: readonly string[];
  /** The keys of options that cannot be given together with this one. */
  readonly conflicts?: readonly string[];
  /** The keys of options that have no effect when this one is given. The parser warns about them. */
  readonly overrides?: readonly string[];
  /** If true, further values may follow the first, as in `--bin one two`. */
  readonly takesSeveral?: boolean;
  readonly most?: number;
}

export interface Option<T = unknown> extends Parameter<T>, Omit<OptionTraits, "most"> {
  readonly valueIsOptional?: boolean;
  /** The heading under which the help lists a shared option. A command's own options have none. */
  readonly heading?: string;
}

export interface Positional<T = unknown> extends Parameter<T> {
  readonly type: ValueType<unknown>;
  /** If true, this argument takes all the remaining words, even those that look like options. */
  readonly takesRest?: boolean;
  /** If this returns false for a word, the word is reported as unexpected, with the hints for that mistake. */
  readonly accepts?: (word: string, cwd: string) => boolean;
}

/** Maps a record of parameters to the record of their values. */
export type Values<Parameters> = {
  readonly [Key in keyof Parameters]: Parameters[Key] extends Parameter<infer T> ? T : never;
};

function parseAll<T>(type: ValueType<T>, words: readonly (string | undefined)[], cwd: string): T[] {
  return words.filter((word) => word !== undefined).map((word) => type.parse(word, cwd));
}

/** Marks options as a set that commands share. The help lists the set under `heading`, and the manual lists it once. */
export function underHeading<O extends Record<string, Option>>(heading: string, options: O): O {
  const entries = Object.entries(options).map(([key, option]) => [key, { ...option, heading }]);
  return Object.fromEntries(entries) as O;
}

/** Declares an option without a value, such as `--force`. */
export function flag(help: string, traits: OptionTraits = {}): Option<boolean> {
  return { help, least: 0, most: Infinity, ...traits, collect: (words) => words.length > 0 };
}

/** Declares a flag whose occurrences are counted, such as `-v -v` or `-vv`. */
export function counter(help: string, traits: OptionTraits = {}): Option<number> {
  return { help, least: 0, most: Infinity, ...traits, collect: (words) => words.length };
}

/** Declares an option with one value, such as `--backend NAME`. */
export function option<T>(type: ValueType<T>, help: string, traits: OptionTraits = {}): Option<T | undefined> {
  return { ...optional(type, help), ...traits };
}

export function requiredOption<T>(type: ValueType<T>, help: string, traits: OptionTraits = {}): Option<T> {
  return { ...required(type, help), ...traits };
}

/** Declares an option that can be repeated, such as `--arg A --arg B`. The values keep their order. */
export function repeated<T>(type: ValueType<T>, help: string, traits: OptionTraits = {}): Option<T[]> {
  return { ...many(type, help), ...traits };
}

/** Declares a repeatable option such as `--bin [NAME]`. A bare `--bin` gives `[]`, and none gives `undefined`. */
export function selection<T>(type: ValueType<T>, help: string, traits: OptionTraits = {}): Option<T[] | undefined> {
  return {
    ...repeated(type, help, traits),
    valueIsOptional: true,
    takesSeveral: true,
    collect: (words, cwd) => (words.length === 0 ? undefined : parseAll(type, words, cwd)),
  };
}

/** Declares a positional argument that must be given: `NAME`. */
export function required<T>(type: ValueType<T>, help: string): Positional<T> {
  return { type, help, least: 1, most: 1, collect: ([word = ""], cwd) => type.parse(word, cwd) };
}

/** Declares a positional argument that can be left out: `[NAME]`. */
export function optional<T>(type: ValueType<T>, help: string): Positional<T | undefined> {
  return { type, help, least: 0, most: 1, collect: (words, cwd) => parseAll(type, words, cwd).at(-1) };
}

/** Declares a list of positional arguments, `[NAME]...`. It must be the last positional. */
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

/** Returns every way to write an option, with the short name first. */
export function spellings(key: string, { short, aliases = [] }: Option): string[] {
  const long = [longName(key), ...aliases].map((name) => `--${name}`);
  return short === undefined ? long : [`-${short}`, ...long];
}
