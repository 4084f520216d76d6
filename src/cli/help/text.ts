/** Lays out help for a terminal of a given width. */
import type { Entry, Example, Route } from "../command";
import { globalOptions, globalOptionsOfCommands } from "../options";
import { commandContent, commandsByHeading, entryRows, optionRows, type Row } from "./content";
import { wrapCommandLine, wrapText, wrapWords } from "./wrap";

type Section = readonly [heading: string, rows: readonly Row[]];

const indent = "  ";
const gap = "  ";
/** A meaning that starts on the line below its term is indented by this much. */
const stackedIndent = "      ";
/** A longer term gets a line of its own, so that it does not push every meaning to the right. */
const widestTerm = 24;
/** If fewer columns than this are left beside the terms, each meaning goes below its term. */
const narrowestMeaning = 24;

/** Returns the text that precedes the meanings of these rows, or `undefined` if they do not fit beside their terms. */
function meaningMargin(rows: readonly Row[], width: number): string | undefined {
  const lengths = rows.map(([term]) => term.length).filter((length) => length <= widestTerm);
  if (lengths.length === 0) return undefined;
  const margin = indent + " ".repeat(Math.max(...lengths)) + gap;
  return width - margin.length < narrowestMeaning ? undefined : margin;
}

function formatRow([term, meaning]: Row, width: number, sectionMargin: string | undefined): string {
  // A meaning with a word that is too long for its column goes below its term, where there is more room.
  const longestWord = Math.max(...meaning.split(" ").map((word) => word.length));
  const overflows = (sectionMargin?.length ?? 0) + longestWord > width && stackedIndent.length + longestWord <= width;
  const margin = overflows ? undefined : sectionMargin;
  const start = indent + term + gap;
  if (margin !== undefined && start.length <= margin.length) {
    return wrapText(meaning, width, { first: start.padEnd(margin.length), rest: margin });
  }
  const below = margin ?? stackedIndent;
  const termLines = wrapText(term, width, { first: indent, rest: indent + indent });
  return `${termLines}\n${wrapText(meaning, width, { first: below, rest: below })}`;
}

/** Formats the sections that have rows. Their meanings all start in the same column. */
function formatSections(sections: readonly Section[], width: number): string[] {
  const allRows = sections.flatMap(([, rows]) => rows);
  const margin = meaningMargin(allRows, width);
  return sections
    .filter(([, rows]) => rows.length > 0)
    .map(([heading, rows]) => [`${heading}:`, ...rows.map((row) => formatRow(row, width, margin))].join("\n"));
}

function formatUsage(parts: readonly string[], width: number): string {
  const label = "Usage: ";
  return wrapWords(parts, width, { first: label, rest: " ".repeat(label.length) }).join("\n");
}

function formatExample({ line, help }: Example, width: number): string {
  const comment = `${indent}# `;
  return `${wrapText(help, width, { first: comment, rest: comment })}\n${wrapCommandLine(line, width, indent)}`;
}

/** Returns the text of `elba COMMAND --help`. The command's own options come before the shared ones. */
export function commandHelp(route: Route, entry: Entry, width: number): string {
  const content = commandContent(route, entry);
  const paragraphs = entry.description?.split("\n\n") ?? [];
  const sections: Section[] = [
    ["Commands", content.subcommands],
    ["Arguments", content.positionals],
    ["Options", content.ownOptions],
    ...content.sharedOptions,
    ["Global options", optionRows(globalOptionsOfCommands)],
  ];
  const examples = content.examples.map((example) => formatExample(example, width));
  return [
    wrapText(entry.summary, width),
    formatUsage(content.usage, width),
    ...paragraphs.map((paragraph) => wrapText(paragraph, width)),
    ...formatSections(sections, width),
    `Examples:\n${examples.join("\n\n")}`,
  ].join("\n\n");
}

/** The commands that a user has added to the built-in ones. */
export interface UserCommands {
  readonly aliases: readonly Row[];
  /** The `elba-NAME` programs, each with its path. */
  readonly installed: readonly Row[];
}

/** Returns the text of `elba --help`, which lists the commands by task. */
export function overview(commands: readonly Entry[], { aliases, installed }: UserCommands, width: number): string {
  const tasks = [...commandsByHeading(commands)].map(([heading, entries]): Section => [heading, entryRows(entries)]);
  return [
    wrapText("A package manager and build tool for Idris 2 and Idris 1", width),
    formatUsage(["elba", "[OPTIONS]", "COMMAND", "[ARGS]..."], width),
    ...formatSections(tasks, width),
    ...formatSections([["Installed commands", installed]], width),
    ...formatSections([["Aliases", aliases]], width),
    ...formatSections([["Global options", optionRows(globalOptions)]], width),
    wrapText("Run `elba help COMMAND` to see a command's options and examples.", width),
  ].join("\n\n");
}
