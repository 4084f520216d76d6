/** Names that are not in the command table, and the help that has to know of them: aliases and `elba-NAME` programs. */
import { UsageError } from "../core/errors";
import { didYouMean } from "../core/suggest";
import { findSubcommand, listSubcommands, runSubcommand } from "../ops/scripts/subcommands";
import { expandAliases } from "./aliases";
import { allRoutes, type Context, isGroup, routeName } from "./command";
import { commandHelp, overview } from "./help";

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

export async function showHelp(names: readonly string[], context: Context): Promise<number> {
  const { session, commands, print } = context;
  const isFree = ([name]: readonly [string, unknown]) => !commands.some((entry) => entry.name === name);
  const [first, ...rest] = names;
  if (first === undefined) {
    const aliases = [...session.settings.aliases].map(([name, words]) => [name, words.join(" ")] as const);
    print(overview(commands, aliases.filter(isFree), [...listSubcommands(session)].filter(isFree)));
    return 0;
  }
  const routes = allRoutes(commands);
  const route = routes.find((candidate) => routeName(candidate) === ["elba", ...names].join(" "));
  const entry = route?.at(-1);
  if (route !== undefined && entry !== undefined) {
    print(commandHelp(route, entry));
    return 0;
  }
  const parent = commands.find(({ name }) => name === first);
  if (parent !== undefined) {
    const members = isGroup(parent) ? parent.subcommands.map(({ name }) => name) : [];
    throw new UsageError(`\`elba ${first}\` has no command \`${rest.join(" ")}\``, {
      hints: didYouMean(rest.join(" "), members),
    });
  }
  if (!session.settings.aliases.has(first)) return runExternalCommand(first, [...rest, "--help"], context);
  print(`\`${first}\` is an alias of \`elba ${expandAliases([first], commands, session.settings).join(" ")}\`.`);
  return 0;
}
