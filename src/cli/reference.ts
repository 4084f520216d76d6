/** The command reference of the manual. A test keeps `book/reference/commands.md` equal to it. */
import { allRoutes, type Entry, routeName } from "./command";
import { describe, optionRows, type Row } from "./help";
import { globalOptions } from "./options";

function list(rows: readonly Row[]): string[] {
  return rows.length === 0 ? [] : [rows.map(([term, meaning]) => `- \`${term}\`: ${meaning}`).join("\n")];
}

export function commandReference(commands: readonly Entry[]): string {
  const pages = allRoutes(commands).flatMap((route) =>
    route.slice(-1).flatMap((entry) => {
      const { usage, subcommands, positionals, options, examples } = describe(route, entry);
      return [
        `## ${routeName(route)}`,
        `${entry.summary}.`,
        `\`\`\`text\n${usage}\n\`\`\``,
        ...(entry.description === undefined ? [] : [entry.description]),
        ...list([...subcommands, ...positionals, ...options]),
        `\`\`\`sh\n${examples.map(({ line, help }) => `# ${help}\n${line}`).join("\n\n")}\n\`\`\``,
      ];
    }),
  );
  const blocks = [
    "<!-- Made from src/cli/table.ts. To renew it: npx vitest run -u test/unit/cli/reference.test.ts -->",
    "# Commands",
    "Data goes to stdout; progress and errors go to stderr. The exit status is 0 for success, 1 for a failure, 2 for\n" +
      "wrong usage, and 128 plus the signal's number after an interruption. A command that runs a program passes that\n" +
      "program's status on.",
    "A value follows its option as `--name VALUE`, `--name=VALUE`, `-n VALUE` or `-nVALUE`, and switches combine, as in\n" +
      "`-vn VALUE`. An option shown with `...` can be repeated. After `--`, nothing is an option of elba's.",
    "A name that is neither a command nor an [alias](settings.md#aliases) runs the program `elba-NAME` from the PATH or\n" +
      "the programs directory, with all the other arguments. `ELBA` holds the path of elba and, inside a project,\n" +
      "`ELBA_MANIFEST` that of the manifest.",
    "These options go before or after any command:",
    ...list(optionRows(globalOptions)),
    ...pages,
  ];
  return `${blocks.join("\n\n")}\n`;
}
