/** Generates the manual's command reference. A test keeps `book/reference/commands.md` equal to the result. */
import { allRoutes, type Entry, isGroup, type Route, routeName } from "./command";
import { commandContent, commandsByHeading, optionRows, type Row } from "./help/content";
import { wrapText } from "./help/wrap";
import { globalOptions } from "./options";

/** Maps the heading of each set of shared options to its rows: each option's term and its meaning. */
type SharedOptions = ReadonlyMap<string, ReadonlyMap<string, string>>;

const lineWidth = 120;

const notice =
  "<!-- Generated from src/cli/table.ts. To update it: npx vitest run -u test/unit/cli/reference.test.ts -->";

const introduction =
  "This page describes every command and option. To read about one command in a terminal, run `elba help COMMAND`.";

const conventions = [
  "Data goes to stdout, while progress and errors go to stderr. The exit status is 0 for success, 1 for a failure, " +
    "2 for wrong usage, and 128 plus the signal's number after an interruption. A command that runs a program exits " +
    "with that program's status.",
  "Give an option its value as `--name VALUE`, `--name=VALUE`, `-n VALUE` or `-nVALUE`. Short options can be " +
    "combined, as in `-vn VALUE`. An option shown with `...` can be repeated. elba reads no options after `--`.",
  "If `NAME` is neither a command nor an [alias](settings.md#aliases), `elba NAME` runs the program `elba-NAME` from " +
    "the PATH or the programs directory, and passes it the other arguments. `ELBA` then holds the path of elba. " +
    "Inside a project, `ELBA_MANIFEST` holds the path of the manifest.",
  "Help is wrapped to `COLUMNS` if that variable is set, and otherwise to the width of the terminal. In a pipe it is " +
    "80 columns wide.",
];

function link(text: string, heading: string): string {
  return `[${text}](#${heading.toLowerCase().replaceAll(" ", "-")})`;
}

function list(rows: Iterable<Row>): string {
  return Array.from(rows, ([term, meaning]) => `- \`${term}\`: ${meaning}`).join("\n");
}

function codeBlock(language: string, code: string): string {
  return `\`\`\`${language}\n${code}\n\`\`\``;
}

function withEntries(commands: readonly Entry[]): [Route, Entry][] {
  return allRoutes(commands).flatMap((route) => route.slice(-1).map((entry): [Route, Entry] => [route, entry]));
}

function collectSharedOptions(commands: readonly Entry[]): SharedOptions {
  const shared = new Map<string, Map<string, string>>();
  for (const [route, entry] of withEntries(commands)) {
    for (const [heading, rows] of commandContent(route, entry).sharedOptions) {
      shared.set(heading, new Map([...(shared.get(heading) ?? []), ...rows]));
    }
  }
  return shared;
}

/** Links to a set of shared options. If a command has only some of them, the link names the ones that it lacks. */
function sharedOptionsLink(heading: string, rows: readonly Row[], shared: SharedOptions): string {
  const allTerms = [...(shared.get(heading)?.keys() ?? [])];
  const missing = allTerms.filter((term) => !rows.some(([present]) => present === term));
  const text = link(heading.toLowerCase().replace(/ options$/, ""), heading);
  return missing.length === 0 ? text : `${text} (without ${missing.map((term) => `\`${term}\``).join(" and ")})`;
}

function commandBlocks(route: Route, entry: Entry, shared: SharedOptions): string[] {
  const content = commandContent(route, entry);
  const blocks = [
    `${"#".repeat(route.length + 2)} ${routeName(route)}`,
    wrapText(`${entry.summary}. ${entry.description ?? ""}`, lineWidth),
  ];
  // The subcommands of a group follow it, each with its own usage and examples.
  if (isGroup(entry)) return blocks;
  blocks.push(codeBlock("text", content.usage.join(" ")));
  const rows = [...content.positionals, ...content.ownOptions];
  if (rows.length > 0) blocks.push(list(rows));
  const links = [...content.sharedOptions].map(([heading, own]) => sharedOptionsLink(heading, own, shared));
  if (links.length > 0) blocks.push(`Shared options: ${links.join(", ")}.`);
  blocks.push(codeBlock("sh", content.examples.map(({ line, help }) => `# ${help}\n${line}`).join("\n\n")));
  return blocks;
}

function tableOfContents(commands: readonly Entry[]): string {
  const items = [...commandsByHeading(commands)].map(([heading, entries]) => {
    const links = entries.map(({ name }) => link(`\`${name}\``, `elba ${name}`));
    return `- ${link(heading, heading)}: ${links.join(", ")}`;
  });
  const closingSections = ["Shared options", "Rules for every command"].map((heading) => `- ${link(heading, heading)}`);
  return [...items, ...closingSections].join("\n");
}

export function commandReference(commands: readonly Entry[]): string {
  const shared = collectSharedOptions(commands);
  const blocks = [notice, "# Commands", introduction, tableOfContents(commands)];
  for (const [heading, entries] of commandsByHeading(commands)) {
    blocks.push(`## ${heading}`);
    for (const [route, entry] of withEntries(entries)) blocks.push(...commandBlocks(route, entry, shared));
  }
  blocks.push("## Shared options", "Each command above links to the sets that it accepts, besides the global options.");
  blocks.push("### Global options", "These go before or after any command.", list(optionRows(globalOptions)));
  for (const [heading, rows] of shared) blocks.push(`### ${heading}`, list(rows));
  blocks.push("## Rules for every command", ...conventions.map((paragraph) => wrapText(paragraph, lineWidth)));
  return `${blocks.join("\n\n")}\n`;
}
