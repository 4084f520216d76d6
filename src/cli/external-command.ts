/** Runs a command that is not built in: `elba NAME` starts the program `elba-NAME`. */
import { UsageError } from "../core/errors";
import { didYouMean } from "../core/suggest";
import { findSubcommand, listSubcommands, runSubcommand } from "../ops/scripts/subcommands";
import { type Context, findEntry } from "./command";

/** A built-in command that yields runs only if the user has no program of its name. */
export function isExternal(name: string, { session, commands }: Context): boolean {
  return findEntry(commands, name) === undefined || findSubcommand(session, name) !== undefined;
}

/** Returns the program's exit status. Throws a usage error if there is no such program. */
export async function runExternalCommand(name: string, args: readonly string[], context: Context): Promise<number> {
  const { session, commands } = context;
  const program = findSubcommand(session, name);
  if (program !== undefined) return runSubcommand(session, program, args);
  const { habitHints } = await import("./habits/hints");
  const { scriptHints } = await import("../ops/scripts/script");
  const aliases = [...session.settings.aliases.keys()].filter((alias) => alias.length > 1);
  const known = [...commands.map((entry) => entry.name), ...listSubcommands(session).keys(), ...aliases];
  const guesses = [scriptHints(session, name), habitHints([name, ...args], commands), didYouMean(name, known)];
  throw new UsageError(`there is no command \`${name}\``, {
    hints: [...(guesses.find((hints) => hints.length > 0) ?? []), "`elba help` lists the commands"],
  });
}
