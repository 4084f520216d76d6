/** Lets an environment variable be read like a value in a settings file. */
import { ElbaError } from "../core/errors";
import { didYouMean } from "../core/suggest";
import type { TomlNode } from "../system/toml/toml";

/** A reader may call these methods on a value, whether it comes from a file or from the environment. */
export type Value = Pick<
  TomlNode,
  "isString" | "string" | "strings" | "boolean" | "integer" | "oneOf" | "parse" | "error"
>;

/** Returns the variable that sets a key. For `term.verbosity` that is `ELBA_TERM_VERBOSITY`. */
export function variableName(key: string): string {
  return `ELBA_${key.toUpperCase().replace(/[.-]/g, "_")}`;
}

/** Converts the text of an environment variable to whatever type a reader asks for. */
export class Variable implements Value {
  constructor(
    private readonly name: string,
    private readonly text: string,
  ) {}

  isString(): boolean {
    return true;
  }

  string(): string {
    return this.text;
  }

  strings(): string[] {
    return this.text.split(/[\s,]+/).filter((item) => item !== "");
  }

  boolean(): boolean {
    return this.oneOf(["true", "false"]) === "true";
  }

  integer(): number {
    if (!/^-?\d+$/.test(this.text)) throw this.error(`\`${this.text}\` is not a whole number`);
    return Number(this.text);
  }

  oneOf<const Choice extends string>(choices: readonly Choice[]): Choice {
    const choice = choices.find((candidate) => candidate === this.text);
    if (choice !== undefined) return choice;
    const list = choices.map((candidate) => `\`${candidate}\``).join(", ");
    throw this.error(`\`${this.text}\` is not one of ${list}`, didYouMean(this.text, choices));
  }

  parse<T>(parser: (text: string) => T): T {
    try {
      return parser(this.text);
    } catch (error) {
      throw error instanceof ElbaError ? this.error(error.message, error.hints) : error;
    }
  }

  error(message: string, hints: readonly string[] = []): ElbaError {
    return new ElbaError(`in the environment variable \`${this.name}\`: ${message}`, {
      hints: hints.length > 0 ? hints : ["change the variable, or unset it"],
    });
  }
}
