/** Gives hints to a user who wrote `--version` with a command, as cargo's `install`, `add` and `yank` allow. */
import { compilerArguments } from "./build-options";
import type { Command } from "./command";

export function looksLikeVersion(word: string): boolean {
  return /^[v=^~]?\d/.test(word);
}

/** `words` are the command's positional arguments, and `version` is what the user wrote after the flag. */
export function versionHints(
  command: Command | undefined,
  words: readonly string[],
  version: string | undefined,
): string[] {
  const hints: string[] = [];
  if (command !== undefined && takesSpec(command)) {
    // The resolution after `@` can hold a password, so only a plain name is repeated.
    const name = words.findLast((word) => /^[\w/.-]+$/.test(word)) ?? "NAME";
    const number = /^[v=^~]?(\d[\w.+-]*)$/.exec(version ?? "")?.[1] ?? "VERSION";
    hints.push(`a package's version follows its name after a bar: \`elba ${command.name} "${name}|${number}"\``);
  } else hints.push(...passOnHints(command));
  return [...hints, "`elba --version`, with no command, prints the version of elba"];
}

/** A user's program may take any word. The compiler refuses most, so it gets no such hint. */
export function passOnHints(command: Command | undefined): string[] {
  const { trailing = compilerArguments } = command ?? {};
  return trailing === compilerArguments ? [] : ["to pass it on, put it after `--`"];
}

function takesSpec({ positionals = {} }: Command): boolean {
  return "spec" in positionals || "specs" in positionals;
}
