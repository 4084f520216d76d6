import { ElbaError } from "../core/errors";
import type { CompilerOptions } from "./compiler";

/** Which options of a compiler elba treats specially. */
export interface OptionRules {
  readonly package: readonly string[];
  readonly backend: readonly string[];
  /** Options that would undo elba's own, with the number of words that follow each. They are dropped. */
  readonly overridden: Readonly<Record<string, 0 | 1>>;
}

export function parseOptions(words: readonly string[], rules: OptionRules): CompilerOptions {
  const flags: string[] = [];
  const packages: string[] = [];
  let backend: string | undefined;
  const rest = [...words];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [name = word, attached] =
      /^(--[\w-]+)=(.*)$/s.exec(word)?.slice(1) ?? /^(-p)(.+)$/s.exec(word)?.slice(1) ?? [];
    const value = (): string => {
      const found = attached ?? rest.shift();
      if (found === undefined) throw new ElbaError(`the compiler option \`${name}\` needs a value`);
      return found;
    };
    if (rules.package.includes(name)) packages.push(value());
    else if (rules.backend.includes(name)) backend = value();
    else if (!Object.hasOwn(rules.overridden, name)) flags.push(word);
    else if (rules.overridden[name] === 1) value();
  }
  return { flags, packages, backend };
}
