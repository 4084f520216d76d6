/** Parses a command line of pack. Its options come before the command, and every later word belongs to the command. */
import { ElbaError } from "../../../core/errors";

/** pack prints a message if the message's level is at least the chosen one. */
export const logLevels = ["debug", "build", "info", "cache", "warning", "silence"] as const;
export type LogLevel = (typeof logLevels)[number];

interface PackOptions {
  logLevel?: LogLevel;
  codegen?: string;
  /** The name of the program that `exec` links. */
  output?: string;
  extraArguments: string[];
  /** The `.ipkg` for `exec` and `repl`, or `false` for none. By default it is the nearest one. */
  ipkg?: string | false;
  /** The libraries for `exec` and `repl`, in place of those in the `.ipkg`. */
  packages?: string[];
}

export interface PackArguments extends Readonly<PackOptions> {
  readonly command: string;
  readonly operands: readonly string[];
}

export const realPackHint = "to let tests run the real pack, set `test.emulate_pack = false` in `.elba/config`";

/** These options only affect how pack installs libraries, and elba has built them all before a test starts. */
const ignoredOptions = ["--prompt", "--no-prompt", "--warn-depends", "--no-warn-depends", "--with-src", "--with-docs"];

export function parsePackArguments(words: readonly string[]): PackArguments {
  const options: PackOptions = { extraArguments: [] };
  const rest = [...words];
  while (rest[0]?.startsWith("-") === true) readOption(rest, options);
  const [command = "help", ...operands] = rest;
  return { ...options, command, operands };
}

/** Removes one option and its value from the start of `words`, and records it in `options`. */
function readOption(words: string[], options: PackOptions): void {
  const word = words.shift() ?? "";
  const [, name = word, attached] = /^(--[^=]+)=(.*)$/s.exec(word) ?? /^(-[oP])(.+)$/s.exec(word) ?? [];
  const value = (): string => {
    const text = attached ?? words.shift();
    if (text === undefined) throw new ElbaError(`\`pack ${name}\` needs a value`);
    return text;
  };
  switch (name) {
    case "-q":
    case "--quiet":
      options.logLevel = "silence";
      break;
    case "-v":
    case "--verbose":
      options.logLevel = "debug";
      break;
    case "--log-level":
      options.logLevel = parseLogLevel(value());
      break;
    case "--cg":
      options.codegen = value();
      break;
    case "-o":
    case "--output":
      options.output = value();
      break;
    case "--extra-args":
      options.extraArguments.push(...(value().match(/\S+/g) ?? []));
      break;
    case "--with-ipkg":
      options.ipkg = value();
      break;
    case "--no-ipkg":
      options.ipkg = false;
      break;
    case "-P":
    case "--packages":
      options.packages = value().split(",");
      break;
    default:
      if (ignoredOptions.includes(name)) break;
      throw new ElbaError(`elba does not answer pack's option \`${name}\` in a test`, { hints: [realPackHint] });
  }
}

function parseLogLevel(text: string): LogLevel {
  const level = logLevels.find((known) => known === text);
  if (level === undefined) throw new ElbaError(`pack has no log level \`${text}\``);
  return level;
}
