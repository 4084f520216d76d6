/** Finds the help that `elba help NAME...` or `--help` asks for, and prints it at the right width. */
import { UsageError } from "../../core/errors";
import { didYouMean } from "../../core/suggest";
import { listSubcommands } from "../../ops/scripts/subcommands";
import { expandAliases } from "../aliases";
import { allRoutes, type Context, findEntry, isGroup, routeName } from "../command";
import { runExternalCommand } from "../external-command";
import type { Row } from "./content";
import { commandHelp, overview } from "./text";
import { wrapText } from "./wrap";

/** The width of help that goes to a pipe or a file. */
const defaultWidth = 80;

/** `COLUMNS` wins over the terminal's own width. A terminal that does not know its size reports zero. */
function helpWidth({ session, stdout }: Context): number {
  const { COLUMNS = "" } = session.env;
  if (/^[1-9]\d*$/.test(COLUMNS)) return Number(COLUMNS);
  const columns = stdout.terminal?.columns ?? 0;
  return columns > 0 ? columns : defaultWidth;
}

function overviewFor({ session, commands }: Context, width: number): string {
  // A built-in command hides an alias or a program of the same name.
  const isVisible = ([name]: Row) => findEntry(commands, name)?.yields ?? findEntry(commands, name) === undefined;
  const aliases = [...session.settings.aliases].map(([name, words]): Row => [name, words.join(" ")]);
  const installed = [...listSubcommands(session)];
  return overview(commands, { aliases: aliases.filter(isVisible), installed: installed.filter(isVisible) }, width);
}

/** Prints the help of a command, an alias or an `elba-NAME` program, and returns the exit status. */
export async function showHelp(names: readonly string[], context: Context): Promise<number> {
  const { session, commands, print } = context;
  const width = helpWidth(context);
  const [first, ...rest] = names;
  if (first === undefined) {
    print(overviewFor(context, width));
    return 0;
  }
  const fullName = ["elba", ...names].join(" ");
  const route = allRoutes(commands).find((candidate) => routeName(candidate) === fullName);
  const entry = route?.at(-1);
  if (route !== undefined && entry !== undefined) {
    print(commandHelp(route, entry, width));
    return 0;
  }
  const parent = findEntry(commands, first);
  if (parent !== undefined) {
    const unknown = rest.join(" ");
    const known = isGroup(parent) ? parent.subcommands.map(({ name }) => name) : [];
    throw new UsageError(`\`elba ${first}\` has no command \`${unknown}\``, { hints: didYouMean(unknown, known) });
  }
  if (!session.settings.aliases.has(first)) return runExternalCommand(first, [...rest, "--help"], context);
  const expansion = expandAliases([first], commands, session.settings).join(" ");
  print(wrapText(`\`${first}\` is an alias of \`elba ${expansion}\`.`, width));
  return 0;
}
