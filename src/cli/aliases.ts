/** Expands the aliases that the settings define under `[alias]`. */
import type { Settings } from "../config/settings";
import { ElbaError } from "../core/errors";
import { type Entry, findEntry } from "./command";
import { commandPosition } from "./parse";

/**
 * Replaces the command's name for as long as it is an alias. A built-in command wins over an alias of its name, unless
 * it yields, and then the alias can still call it.
 */
export function expandAliases(
  words: readonly string[],
  commands: readonly Entry[],
  settings: Pick<Settings, "aliases" | "origins">,
): readonly string[] {
  const expanded: string[] = [];
  for (;;) {
    const position = commandPosition(words) ?? words.length;
    const name = words[position] ?? "";
    const expansion = settings.aliases.get(name);
    const builtIn = findEntry(commands, name);
    const isBuiltIn = builtIn !== undefined && (builtIn.yields !== true || expanded.includes(name));
    if (expansion === undefined || isBuiltIn) return words;
    if (expanded.includes(name)) {
      const origin = settings.origins.find(({ key }) => key === `alias.${name}`)?.origin;
      throw new ElbaError(
        `the aliases form a loop: ${[...expanded.slice(expanded.indexOf(name)), name].join(" -> ")}`,
        {
          place: origin?.kind === "file" ? origin.place : undefined,
          hints: ["make one of them name a command; `elba print-config` shows where each is set"],
        },
      );
    }
    expanded.push(name);
    words = words.toSpliced(position, 1, ...expansion);
  }
}
