/**
 * The argument parser.
 *
 * The parser reads the words once and assigns each to a parameter. When it meets a subcommand's name it descends into
 * that subcommand, and the options of the levels above remain valid. Values are converted afterwards.
 *
 * Parsing continues after a mistake, because a later `--help` takes priority over the mistake, and a later `--json` or
 * `--no-color` decides how it is shown.
 *
 * No word is silently ignored. `--version` together with a command is an error, and an option that another one
 * overrides gets a warning.
 */
import { ElbaError, UsageError } from "../core/errors";
import { didYouMean } from "../core/suggest";
import { compilerArguments } from "./build-options";
import type { Arguments, Command, Entry, Options, Route } from "./command";
import { allRoutes, isGroup, routeName, routeOptions } from "./command";
import { type GlobalArguments, globalOptions } from "./options";
import { longName, type Option, type Parameter, spellings } from "./parameters";
import { looksLikeVersion, passOnHints, versionHints } from "./version-hints";

export type Invocation = { readonly global: GlobalArguments } & (
  | { readonly kind: "help"; readonly route: Route }
  | { readonly kind: "version" }
  | { readonly kind: "mistake"; readonly error: UsageError }
  | { readonly kind: "run"; readonly command: Command; readonly args: Arguments; readonly warnings: readonly string[] }
);

/** An option or an argument that the command does not take. `habits/` can often tell what was meant. */
export class UnexpectedWord extends UsageError {
  constructor(
    message: string,
    hints: readonly string[],
    readonly word: string,
    /** The position of the word among all words. */
    readonly position: number,
    readonly command: Command | undefined,
  ) {
    super(message, { hints });
  }

  get passesToCompiler(): boolean {
    return this.command?.trailing === compilerArguments;
  }
}

/** cargo gives `--color` one of these values. Each stands for a flag, or for the default. */
const colorValues = new Map([
  ["always", "--color"],
  ["never", "--no-color"],
  ["auto", undefined],
]);

export function parseCommandLine(words: readonly string[], commands: readonly Entry[], cwd: string): Invocation {
  return new Parser(words, commands, cwd).parse();
}

/** Returns the position of the command's name, if only global options precede it. */
export function commandPosition(words: readonly string[]): number | undefined {
  const isColor = (word: string, at: number): boolean => words[at - 1] === "--color" && colorValues.has(word);
  const position = words.findIndex((word, at) => !looksLikeOption(word) && !isColor(word, at));
  if (position === -1) return undefined;
  const isGlobal = (spelling: string) =>
    findOption(globalOptions, spelling.replace(/^--color=.*/, "--color")) !== undefined;
  const options = words.slice(0, position).filter(looksLikeOption);
  return options.flatMap((word) => (word.startsWith("--") ? [word] : switches(word))).every(isGlobal)
    ? position
    : undefined;
}

/** A lone dash and a negative number are values. */
function looksLikeOption(word: string): boolean {
  return /^-[^\d]/.test(word);
}

function switches(cluster: string): string[] {
  return Array.from(cluster.slice(1), (letter) => `-${letter}`);
}

function findOption(options: Options, spelling: string): [string, Option] | undefined {
  return Object.entries(options).find(([key, option]) =>
    spelling.startsWith("--") ? spellings(key, option).includes(spelling) : option.short === spelling.slice(1),
  );
}

class Parser {
  /** The unread words are kept in reverse order, because taking one from the front would copy the rest. */
  private readonly pending: string[];
  private readonly route: Entry[] = [];
  private options: Options = globalOptions;
  private readonly occurrences = new Map<string, (string | undefined)[]>();
  private readonly positionals: string[] = [];
  /** The position of each positional argument among all words. */
  private readonly positions: number[] = [];
  /** The values of the option that was read last, if it takes several. */
  private openList: (string | undefined)[] | undefined;
  private trailing: string[] = [];
  private mistake: UsageError | undefined;
  /** The first `--version` or `-V`, with the version that the user wrote after it. */
  private versionFlag: { readonly spelling: string; readonly value: string | undefined } | undefined;

  constructor(
    private readonly words: readonly string[],
    private readonly commands: readonly Entry[],
    private readonly cwd: string,
  ) {
    this.pending = words.toReversed();
  }

  parse(): Invocation {
    for (let word = this.pending.pop(); word !== undefined; word = this.pending.pop()) {
      if (word === "--") this.readTrailing();
      else if (word.startsWith("--")) this.readLong(word);
      else if (looksLikeOption(word)) this.readSwitches(word);
      else this.readWord(word);
    }
    const global = this.collectOptions(globalOptions) as GlobalArguments;
    const command = this.command();
    if (global.help) return { kind: "help", route: this.route, global };
    this.checkVersionFlag(command);
    const values = command && { ...this.collectOptions(this.options), ...this.collectPositionals(command) };
    if (command === undefined && this.route.length > 0) {
      const names = this.subcommands().map((entry) => `\`${entry.name}\``);
      this.fail(`\`${routeName(this.route)}\` needs a subcommand`, [`the subcommands are ${names.join(", ")}`]);
    }
    if (this.mistake !== undefined) return { kind: "mistake", error: this.mistake, global };
    if (global.version) return { kind: "version", global };
    if (command === undefined) return { kind: "help", route: [], global };
    const args = { ...global, ...values, trailing: this.trailing };
    return { kind: "run", command, args, global, warnings: this.overriddenOptions() };
  }

  /** Records a mistake if `--version` was given with a command or with a value. */
  private checkVersionFlag(command: Command | undefined): void {
    if (this.versionFlag === undefined) return;
    const { spelling, value } = this.versionFlag;
    if (this.route.length > 0) {
      const hints = versionHints(command, this.positionals, value);
      this.fail(`\`${routeName(this.route)}\` has no option \`${spelling}\``, hints);
    } else if (value !== undefined) {
      this.fail(`\`${spelling}\` takes no value`);
    }
  }

  /** Returns a warning for each given option that another given option overrides. */
  private overriddenOptions(): string[] {
    const warnings: string[] = [];
    for (const key of this.occurrences.keys()) {
      for (const other of this.options[key]?.overrides ?? []) {
        if (!this.occurrences.has(other)) continue;
        warnings.push(`\`--${longName(other)}\` has no effect with \`--${longName(key)}\``);
      }
    }
    return warnings;
  }

  private command(): Command | undefined {
    const last = this.route.at(-1);
    return last === undefined || isGroup(last) ? undefined : last;
  }

  private subcommands(): readonly Entry[] {
    const last = this.route.at(-1);
    if (last === undefined) return this.commands;
    return isGroup(last) ? last.subcommands : [];
  }

  private fail(message: string, hints: readonly string[] = [], notes: readonly string[] = []): void {
    this.mistake ??= new UsageError(message, { notes, hints: this.withUsage(hints) });
  }

  private failAt(word: string, position: number, message: string, hints: readonly string[]): void {
    this.mistake ??= new UnexpectedWord(message, this.withUsage(hints), word, position, this.command());
  }

  private withUsage(hints: readonly string[]): string[] {
    return [...hints, `\`${routeName(this.route)} --help\` shows the usage`];
  }

  /** The position of the word that is being read. */
  private get position(): number {
    return this.words.length - this.pending.length - 1;
  }

  private takeRest(): string[] {
    return this.pending.splice(0).reverse();
  }

  private readTrailing(): void {
    const rest = this.takeRest();
    if (this.command()?.trailing !== undefined) this.trailing = rest;
    else {
      this.openList = undefined;
      for (const word of rest) this.readWord(word);
    }
  }

  private readWord(word: string): void {
    const command = this.command();
    if (command !== undefined) {
      const declared = Object.values(command.positionals ?? {});
      // In `--bin one two`, a word that no positional argument can take is another value of the option.
      if (this.openList !== undefined && this.positionals.length >= declared.reduce((sum, { most }) => sum + most, 0)) {
        this.openList.push(word);
        return;
      }
      const positional = declared[this.positionals.length];
      this.positions.push(this.position);
      this.positionals.push(word);
      if (positional?.takesRest === true) for (const next of this.takeRest()) this.positionals.push(next);
      return;
    }
    const entry = this.subcommands().find(({ name }) => name === word);
    if (entry === undefined) {
      const names = this.subcommands().map(({ name }) => name);
      this.fail(`\`${routeName(this.route)}\` has no command \`${word}\``, didYouMean(word, names));
      return;
    }
    this.route.push(entry);
    this.options = { ...this.options, ...entry.options };
  }

  private readLong(word: string): void {
    const equals = word.indexOf("=");
    if (word.startsWith("--color=")) this.readColor(word.slice(equals + 1));
    else if (word === "--color" && colorValues.has(this.pending.at(-1) ?? "")) this.readColor(this.pending.pop() ?? "");
    else if (equals === -1) this.readOption(word, undefined);
    else this.readOption(word.slice(0, equals), word.slice(equals + 1));
  }

  private readColor(value: string): void {
    const flag = colorValues.get(value);
    if (flag !== undefined) this.readOption(flag, undefined);
    else if (!colorValues.has(value)) this.fail("`--color` takes only `always`, `never` or `auto`");
  }

  /** Reads short options such as `-vf`, `-j4` or `-vj=4`. One that takes a value gets the rest of the word. */
  private readSwitches(word: string): void {
    const given: [spelling: string, attached: string | undefined][] = [];
    let rest = word.slice(1);
    for (const spelling of switches(word)) {
      rest = rest.slice(spelling.length - 1);
      const found = findOption(this.options, spelling);
      if (found === undefined) {
        // The switches before this one do not count, or `-host` would ask for help.
        this.unknownOption(spelling, `-${word}`);
        return;
      }
      const takesRest = rest !== "" && (found[1].type !== undefined || rest.startsWith("="));
      given.push([spelling, takesRest ? rest.replace(/^=/, "") : undefined]);
      if (takesRest) break;
    }
    for (const [spelling, attached] of given) this.readOption(spelling, attached);
  }

  private readOption(spelling: string, attached: string | undefined): void {
    const found = findOption(this.options, spelling);
    this.openList = undefined;
    if (found === undefined) {
      this.unknownOption(spelling, spelling);
      return;
    }
    const [key, option] = found;
    const { type, valueIsOptional } = option;
    if (option === globalOptions.version) {
      this.readVersionFlag(spelling, attached);
      return;
    }
    if (type === undefined && attached !== undefined) {
      this.fail(`\`${spelling}\` takes no value`);
      return;
    }
    let value = attached;
    if (type !== undefined && value === undefined) {
      const next = this.pending.at(-1);
      if (next !== undefined && (type.allowsDash === true || !looksLikeOption(next))) value = this.pending.pop();
      else if (valueIsOptional !== true) {
        const attach = `a value that starts with \`-\` is written \`${spelling}=VALUE\``;
        this.fail(`\`${spelling}\` needs a value: ${type.placeholder}`, next === undefined ? [] : [attach]);
      }
    }
    const values = this.occurrences.get(key) ?? [];
    values.push(value);
    this.occurrences.set(key, values);
    if (option.takesSeveral === true && attached === undefined) this.openList = values;
  }

  /** The flag has no value, but users of cargo give it one, and the hint repeats that value. */
  private readVersionFlag(spelling: string, attached: string | undefined): void {
    const value = attached ?? (looksLikeVersion(this.pending.at(-1) ?? "") ? this.pending.pop() : undefined);
    this.versionFlag ??= { spelling, value };
    this.occurrences.set("version", [undefined]);
  }

  /** Reports an unknown option. Hints are based on `asLong`, since `-offline` most likely means `--offline`. */
  private unknownOption(spelling: string, asLong: string): void {
    // Only the first mistake is shown, and looking for hints is slow.
    if (this.mistake !== undefined) return;
    const known = Object.entries(this.options).flatMap(([key, option]) => spellings(key, option));
    const hints = asLong.length > 3 ? didYouMean(asLong, known) : [];
    if (allRoutes(this.subcommands()).some((route) => findOption(routeOptions(route), spelling) !== undefined)) {
      hints.push(`put \`${spelling}\` after the name of the command`);
    } else if (hints.length === 0) hints.push(...passOnHints(this.command()));
    this.failAt(spelling, this.position, `\`${routeName(this.route)}\` has no option \`${spelling}\``, hints);
  }

  private collectOptions(options: Options): Record<string, unknown> {
    const values: Record<string, unknown> = {};
    for (const [key, option] of Object.entries(options)) {
      const words = this.occurrences.get(key) ?? [];
      const label = `--${longName(key)}`;
      const conflicting = option.conflicts?.find((other) => this.occurrences.has(other));
      if (words.length > 0 && conflicting !== undefined) {
        this.fail(`\`${label}\` and \`--${longName(conflicting)}\` cannot be given together`);
      }
      if (words.length > option.most) {
        this.fail(`\`${label}\` can be given only ${option.most === 1 ? "once" : `${option.most} times`}`);
      }
      values[key] = this.collect(label, option, words);
    }
    return values;
  }

  private collectPositionals(command: Command): Record<string, unknown> {
    const values: Record<string, unknown> = {};
    const left = [...this.positionals];
    for (const [key, positional] of Object.entries(command.positionals ?? {})) {
      const isRefused = left[0] !== undefined && positional.accepts?.(left[0], this.cwd) === false;
      const words = left.splice(0, isRefused ? 0 : positional.most);
      values[key] = this.collect(positional.type.placeholder, positional, words);
    }
    if (left[0] !== undefined) {
      const message = `\`${routeName(this.route)}\` does not expect the argument \`${left[0]}\``;
      this.failAt(left[0], this.positions.at(-left.length) ?? 0, message, passOnHints(command));
    }
    return values;
  }

  private collect(label: string, parameter: Parameter, words: readonly (string | undefined)[]): unknown {
    if (words.length < parameter.least) {
      this.fail(`\`${routeName(this.route)}\` needs \`${label}\``, [], [`${label}: ${parameter.help}`]);
      return undefined;
    }
    try {
      return parameter.collect(words, this.cwd);
    } catch (error) {
      if (!(error instanceof ElbaError)) throw error;
      this.fail(`invalid value for \`${label}\`: ${error.message}`, error.hints, error.notes);
      return undefined;
    }
  }
}
