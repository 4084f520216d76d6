/** Parses compiler options as users write them, and takes out those that elba handles itself. */
import { ElbaError } from "../core/errors";
import type { CompilerOptions } from "./compiler";

/** Which options of a compiler elba treats specially. */
export interface OptionRules {
  readonly package: readonly string[];
  readonly backend: readonly string[];
  /** The options that are dropped because they would undo elba's own, with the number of values that each takes. */
  readonly overridden: Readonly<Record<string, 0 | 1>>;
}

export function parseOptions(words: readonly string[], rules: OptionRules): CompilerOptions {
  const flags: string[] = [];
  const packages: string[] = [];
  let backend: string | undefined;
  const rest = [...words];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const { name, attached } = splitOption(word);
    const takeValue = (): string => {
      const found = attached ?? rest.shift();
      if (found === undefined) throw new ElbaError(`the compiler option \`${name}\` needs a value`);
      return found;
    };
    if (rules.package.includes(name)) packages.push(takeValue());
    else if (rules.backend.includes(name)) backend = takeValue();
    else if (!Object.hasOwn(rules.overridden, name)) flags.push(word);
    else if (rules.overridden[name] === 1) takeValue();
  }
  return { flags, packages, backend };
}

/** Separates an option from a value in the same word, as in `--cg=node` and `-pcontrib`. */
function splitOption(word: string): { name: string; attached: string | undefined } {
  const match = /^(--[\w-]+)=(.*)$/s.exec(word) ?? /^(-p)(.+)$/s.exec(word);
  return { name: match?.[1] ?? word, attached: match?.[2] };
}
