/**
 * Turns a command line that is written for another tool into elba's own, for the hint of a usage error. It mends one
 * mistake after another, and offers the result only if the parser accepts it.
 */
import { UsageError } from "../../core/errors";
import { quoteWord } from "../../core/shell";
import { type Entry, findEntry } from "../command";
import { commandPosition, parseCommandLine, UnexpectedWord } from "../parse";
import { commandAdvice, commandWords, compilerOptions, optionAdvice, optionHabits } from "./words";

/** A repair is the new command line, or a hint if there is none to give. */
type Repair = readonly string[] | string | undefined;

const mostRepairs = 6;
/** The arguments of these commands can be secrets, which a hint must not repeat. */
const secretive = ["login", "registry", "set"];

/** Returns the error with the right command as its first hint, or unchanged if none is known. */
export function withHabitHints(error: UsageError, words: readonly string[], commands: readonly Entry[]): UsageError {
  const hints = habitHints(words, commands);
  if (hints.length === 0) return error;
  // The last hint points at the help, and any before it are guesses that the right command makes needless.
  return error.with({ hints: [...hints, ...error.hints.slice(-1)] });
}

export function habitHints(given: readonly string[], commands: readonly Entry[]): string[] {
  let words = given;
  for (let repairs = 0; repairs <= mostRepairs; repairs++) {
    const invocation = parseCommandLine(words, commands, "/");
    const mistake = invocation.kind === "mistake" ? invocation.error : undefined;
    if (mistake === undefined && !hasUnknownCommand(words, commands)) return repairs === 0 ? [] : suggest(words);
    let repair = repairCommand(words, commands);
    if (mistake instanceof UnexpectedWord) repair ??= repairWord(words, mistake);
    if (typeof repair === "string") return [repair];
    if (repair === undefined) break;
    words = repair;
  }
  // Some mistake is left, and elba's own command will explain it.
  const [before, after] = [given, words].map((line) => line[commandPosition(line) ?? line.length]);
  return after === undefined || after === before ? [] : [`in elba that command is \`elba ${after}\``];
}

function hasUnknownCommand(words: readonly string[], commands: readonly Entry[]): boolean {
  const name = words[commandPosition(words) ?? words.length];
  return name !== undefined && findEntry(commands, name) === undefined;
}

function suggest(words: readonly string[]): string[] {
  if (words.some((word) => secretive.includes(word))) return [];
  const shown = words.map((word) => quoteWord(word.replace(/:\/\/[^/]*@/, "://")));
  return [`in elba that is \`elba ${shown.join(" ")}\``];
}

function lookUp(table: Readonly<Record<string, string>>, key: string): string | undefined {
  return Object.hasOwn(table, key) ? table[key] : undefined;
}

function repairCommand(words: readonly string[], commands: readonly Entry[]): Repair {
  const position = commandPosition(words) ?? words.length;
  const [first = "", second = "", third] = words.slice(position);
  if (first === "new" && ["lib", "app", "bin"].includes(second) && third?.startsWith("-") === false) {
    const name = third.includes("/") ? third : `me/${third}`;
    return words.toSpliced(position + 1, 2, name, ...(second === "lib" ? ["--lib"] : []));
  }
  const ofTwo = lookUp(commandWords, `${first} ${second}`);
  if (ofTwo !== undefined) return words.toSpliced(position, 2, ...ofTwo.split(" "));
  if (findEntry(commands, first) !== undefined) return undefined;
  const ofOne = lookUp(commandWords, first);
  return ofOne === undefined ? lookUp(commandAdvice, first) : words.toSpliced(position, 1, ...ofOne.split(" "));
}

function repairWord(words: readonly string[], mistake: UnexpectedWord): Repair {
  const { word, position, command } = mistake;
  if (!word.startsWith("-")) return repairArgument(words, mistake);
  if (command === undefined) return repairEarlyOption(words, position) ?? adviceFor(word);
  // The parser reads `-Werror` as several switches, and `word` is then only the first that it does not know.
  const [spelling = "", attached] = (words[position] ?? "").split(/=(.*)/s);
  if (mistake.passesToCompiler && compilerOptions.test(spelling)) {
    return `\`${spelling}\` is an option of the compiler; put it after \`--\``;
  }
  const habit = optionHabits.find(
    ({ spellings, of }) => spellings.includes(spelling) && (of?.includes(command.name) ?? true),
  );
  if (habit !== undefined) {
    const mended = words.toSpliced(position, 1, ...habit.words, ...(attached === undefined ? [] : [attached]));
    return withCommand(mended, command.name, habit.command);
  }
  const value = attached ?? words[position + 1];
  const replaced = (...added: string[]): string[] =>
    words.toSpliced(position, attached === undefined ? 2 : 1, ...added);
  if (spelling === "--message-format" && value === "json") return replaced("--json");
  if (spelling === "--group" && value === "dev") return replaced("--dev");
  if (spelling === "--precise" && command.name === "update") {
    const name = replaced().findLast((other) => !other.startsWith("-") && other !== "update") ?? "NAME";
    return ["update", `${name}@${value ?? "VERSION"}`, ...words.filter((other) => other === "--dry-run")];
  }
  return spelling === "--workspace" && !("package" in (command.options ?? {})) ? undefined : adviceFor(spelling);
}

/** pack takes its options before the command, as in `pack --cg node build`. */
function repairEarlyOption(words: readonly string[], position: number): Repair {
  const [spelling = "", value = ""] = words.slice(position);
  if (!["--cg", "--codegen", "-C"].includes(spelling) || words.length < position + 3) return undefined;
  return words.toSpliced(position, 2).toSpliced(position + 1, 0, spelling, value);
}

function repairArgument(words: readonly string[], { word, position, command }: UnexpectedWord): Repair {
  const { name = "", options = {} } = command ?? {};
  if (name === "install") return "`elba install` takes one package; `elba add NAME...` adds dependencies to a project";
  if (name === "uninstall") return "`elba uninstall` takes one package; `elba remove NAME...` removes dependencies";
  if (!("manifestPath" in options)) return undefined;

  const target = name === "clean" && !words.includes("--target") ? ["--target"] : [];
  const isSource = /\.l?idr$/.test(word);
  if (word.endsWith(".ipkg")) return words.toSpliced(position, 0, ...target, "--ipkg");
  if (/^\.|\/$|elba\.toml$/.test(word) && !isSource) return words.toSpliced(position, 0, ...target, "--manifest-path");
  if (name === "fetch") return "`elba fetch` downloads every dependency; `elba add NAME` adds one";
  if (name === "outdated") return "`elba outdated` lists every dependency, and `elba info NAME` the versions of one";
  if (name === "tree") return withCommand(words, name, "why");
  if (name !== "build" && name !== "check") return undefined;
  if (isSource && name === "check") return "`elba check` takes one file at a time";
  if (isSource) {
    return `\`elba build\` takes the whole package; \`elba export --script ${quoteWord(word)} DIR\` builds one file`;
  }
  return "`--bin NAME` selects a binary, and `--package NAME` a member of the workspace";
}

function adviceFor(spelling: string): string | undefined {
  return optionAdvice.find(([spellings]) => spellings.includes(spelling))?.[1];
}

function withCommand(words: readonly string[], name: string, replacement = name): string[] {
  return words.toSpliced(words.indexOf(name), 1, replacement);
}
