/** Help for the terminal. `describe` gives the content, which the manual's reference lays out in its own way. */
import { isGroup, routeName, routeOptions, type Entry, type Example, type Options, type Route } from "./command";
import { globalOptions } from "./options";
import { spellings, type Option, type Positional } from "./parameters";

export type Row = readonly [term: string, meaning: string];

export interface Description {
  readonly usage: string;
  readonly subcommands: readonly Row[];
  readonly positionals: readonly Row[];
  readonly options: readonly Row[];
  readonly examples: readonly Example[];
}

const width = 100;
const widestTerm = 30;

function optionTerm(key: string, option: Option): string {
  const names = spellings(key, option).join(", ");
  if (option.type === undefined) return names;
  const value = option.valueIsOptional === true ? `[${option.type.placeholder}]` : option.type.placeholder;
  return `${names} ${value}${option.most > 1 ? "..." : ""}`;
}

function positionalTerm({ type, least, most }: Positional): string {
  return `${least > 0 ? type.placeholder : `[${type.placeholder}]`}${most > 1 ? "..." : ""}`;
}

export function optionRows(options: Options): Row[] {
  return Object.entries(options).map(([key, option]) => [optionTerm(key, option), option.help]);
}

function entryRows(entries: readonly Entry[]): Row[] {
  return entries.map(({ name, summary }) => [name, summary]);
}

export function describe(route: Route, entry: Entry): Description {
  const options = routeOptions(route);
  const demanded = Object.entries(options).filter(([, option]) => option.least > 0);
  const start = [routeName(route), "[OPTIONS]", ...demanded.map(([key, option]) => optionTerm(key, option))];
  if (isGroup(entry)) {
    return {
      usage: [...start, "COMMAND"].join(" "),
      subcommands: entryRows(entry.subcommands),
      positionals: [],
      options: optionRows(options),
      examples: entry.subcommands.flatMap((member) => describe([...route, member], member).examples.slice(0, 1)),
    };
  }
  const positionals = Object.values(entry.positionals ?? {}).map((item): Row => [positionalTerm(item), item.help]);
  if (entry.trailing !== undefined) positionals.push(["[-- ARGS...]", entry.trailing]);
  return {
    usage: [...start, ...positionals.map(([term]) => term)].join(" "),
    subcommands: [],
    positionals,
    options: optionRows(options),
    examples: entry.examples,
  };
}

function wrap(text: string, columns: number): string[] {
  return text.match(new RegExp(`\\S.{0,${columns - 1}}(?=\\s|$)|\\S+`, "g")) ?? [""];
}

function section(title: string, rows: readonly Row[]): string[] {
  if (rows.length === 0) return [];
  const column = Math.max(0, ...rows.map(([term]) => term.length).filter((length) => length <= widestTerm));
  const margin = `\n${" ".repeat(column + 4)}`;
  const lines = rows.map(([term, meaning]) => {
    const start = term.length > column ? `  ${term}${margin}` : `  ${term.padEnd(column)}  `;
    return start + wrap(meaning, width - column - 4).join(margin);
  });
  return [[`${title}:`, ...lines].join("\n")];
}

export function commandHelp(route: Route, entry: Entry): string {
  const { usage, subcommands, positionals, options, examples } = describe(route, entry);
  const withCommand = Object.entries(globalOptions).filter(([, option]) => option !== globalOptions.version);
  const paragraphs = entry.description?.split("\n\n") ?? [];
  return [
    entry.summary,
    `Usage: ${usage}`,
    ...paragraphs.map((paragraph) => wrap(paragraph.replaceAll("\n", " "), width).join("\n")),
    ...section("Commands", subcommands),
    ...section("Arguments", positionals),
    ...section("Options", options),
    ...section("Global options", optionRows(Object.fromEntries(withCommand))),
    `Examples:\n${examples.map(({ line, help }) => `  # ${help}\n  ${line}`).join("\n\n")}`,
  ].join("\n\n");
}

export function overview(commands: readonly Entry[], aliases: readonly Row[], installed: readonly Row[]): string {
  return [
    "A package manager and build tool for Idris 2 and Idris 1",
    "Usage: elba [OPTIONS] COMMAND [ARGS]...",
    ...section("Commands", entryRows(commands)),
    ...section("Installed commands", installed),
    ...section("Aliases", aliases),
    ...section("Options", optionRows(globalOptions)),
    "`elba help COMMAND` describes a command, with examples.",
  ].join("\n\n");
}
