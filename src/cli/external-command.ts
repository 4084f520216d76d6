/** Runs a command that is not built in: `elba NAME` starts the program `elba-NAME`. */
import { UsageError } from "../core/errors";
import { didYouMean } from "../core/suggest";
import { findSubcommand, listSubcommands, runSubcommand } from "../ops/scripts/subcommands";
import { type Context } from "./command";

/** Returns the program's exit status. Throws a usage error if there is no such program. */
export async function runExternalCommand(name: string, args: readonly string[], context: Context): Promise<number> {
  const { session, commands } = context;
  const program = findSubcommand(session, name);
  if (program !== undefined) return runSubcommand(session, program, args);
  const aliases = [...session.settings.aliases.keys()].filter((alias) => alias.length > 1);
  const known = [...commands.map((entry) => entry.name), ...listSubcommands(session).keys(), ...aliases];
  throw new UsageError(`there is no command \`${name}\``, {
    hints: [...didYouMean(name, known), "`elba help` lists the commands"],
  });
}
