/** What the help says about a command. `text.ts` lays it out for a terminal, and `../reference.ts` for the manual. */
import { type Entry, type Example, isGroup, type Options, type Route, routeName, routeOptions } from "../command";
import { type Option, type Positional, spellings } from "../parameters";

export type Row = readonly [term: string, meaning: string];

export interface CommandContent {
  /** The parts of the usage line, such as `elba add` and `[OPTIONS]`. A line never breaks inside a part. */
  readonly usage: readonly string[];
  readonly subcommands: readonly Row[];
  readonly positionals: readonly Row[];
  readonly ownOptions: readonly Row[];
  /** The options that other commands have too, by their heading. The global options are not among them. */
  readonly sharedOptions: ReadonlyMap<string, readonly Row[]>;
  readonly examples: readonly Example[];
}

function optionTerm(key: string, option: Option): string {
  const names = spellings(key, option).join(", ");
  if (option.type === undefined) return names;
  const value = option.valueIsOptional === true ? `[${option.type.placeholder}]` : option.type.placeholder;
  return `${names} ${value}${option.most > 1 ? "..." : ""}`;
}

function positionalTerm({ type, least, most }: Positional): string {
  const value = least > 0 ? type.placeholder : `[${type.placeholder}]`;
  return most > 1 ? `${value}...` : value;
}

export function optionRows(options: Options): Row[] {
  return Object.entries(options).map(([key, option]) => [optionTerm(key, option), option.help]);
}

export function entryRows(entries: readonly Entry[]): Row[] {
  return entries.map(({ name, summary }) => [name, summary]);
}

/** Groups commands by their heading, and keeps their order. */
export function commandsByHeading(commands: readonly Entry[]): Map<string, Entry[]> {
  const groups = new Map<string, Entry[]>();
  for (const entry of commands) append(groups, entry.heading ?? "Commands", entry);
  return groups;
}

function append<T>(groups: Map<string, T[]>, heading: string, item: T): void {
  groups.set(heading, [...(groups.get(heading) ?? []), item]);
}

function positionalRows(entry: Entry): Row[] {
  if (isGroup(entry)) return [];
  const rows = Object.values(entry.positionals ?? {}).map((item): Row => [positionalTerm(item), item.help]);
  if (entry.trailing !== undefined) rows.push(["[-- ARGS...]", entry.trailing]);
  return rows;
}

/** Returns a command's examples. A group shows the first example of each of its subcommands. */
function examplesOf(entry: Entry): readonly Example[] {
  return isGroup(entry) ? entry.subcommands.flatMap((member) => examplesOf(member).slice(0, 1)) : entry.examples;
}

/** Collects the help of `entry`, which is the last entry of `route`. */
export function commandContent(route: Route, entry: Entry): CommandContent {
  const usage = [routeName(route), "[OPTIONS]"];
  const ownOptions: Row[] = [];
  const sharedOptions = new Map<string, Row[]>();
  for (const [key, option] of Object.entries(routeOptions(route))) {
    const term = optionTerm(key, option);
    if (option.least > 0) usage.push(term);
    if (option.heading === undefined) ownOptions.push([term, option.help]);
    else append<Row>(sharedOptions, option.heading, [term, option.help]);
  }
  const positionals = positionalRows(entry);
  usage.push(...positionals.map(([term]) => term));
  if (isGroup(entry)) usage.push("COMMAND");
  const subcommands = isGroup(entry) ? entryRows(entry.subcommands) : [];
  return { usage, subcommands, positionals, ownOptions, sharedOptions, examples: examplesOf(entry) };
}
