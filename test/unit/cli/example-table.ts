import { defineCommand } from "../../../src/cli/command";
import * as p from "../../../src/cli/parameters";

const rest = { summary: "It's a summary", json: "events", examples: [{ line: "elba", help: "" }], run: async () => {} };
const shared = { root: p.option(p.path("DIR"), "The root") };

/** A table that uses every kind of parameter. */
export const exampleTable = [
  defineCommand({
    ...rest,
    name: "make",
    options: {
      force: p.flag("Force", { short: "f" }),
      level: p.counter("Level", { short: "l", most: 2 }),
      out: p.option(p.text("NAME"), "Output", { short: "o" }),
      jobs: p.option(p.integer("N"), "Jobs", { short: "j", aliases: ["threads"] }),
      num: p.repeated(p.integer("N", 0), "Numbers", { most: 3 }),
      beOpts: p.repeated(p.verbatim("OPT"), "Options"),
      bin: p.selection(p.text("NAME"), "Programs"),
      format: p.option(p.choice(["dot", "mermaid"]), "Format", { conflicts: ["out"] }),
    },
    positionals: { names: p.many(p.text("NAME"), "Names") },
    trailing: "For the compiler",
  }),
  defineCommand({
    ...rest,
    name: "pair",
    options: { token: p.requiredOption(p.text("TOKEN"), "A token") },
    positionals: { first: p.required(p.text("FIRST"), "One"), second: p.optional(p.text("SECOND"), "Two") },
  }),
  defineCommand({
    ...rest,
    name: "exec",
    positionals: { words: p.many(p.text("WORD"), "A command", { least: 1, takesRest: true }) },
  }),
  {
    name: "cache",
    summary: "A group",
    options: shared,
    subcommands: [defineCommand({ ...rest, name: "verify", options: { ...shared, fix: p.flag("Mend") } })],
  },
];
