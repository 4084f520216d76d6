/** `elba help` lists the commands or describes one of them. */
import { defineCommand } from "../command";
import { many, text } from "../parameters";

export const help = defineCommand({
  name: "help",
  summary: "List the commands, or describe one",
  positionals: { names: many(text("COMMAND"), "A command, an alias, or the NAME of an `elba-NAME` program") },
  json: "data",
  survivesBadSettings: true,
  examples: [{ line: "elba help new", help: "Describe `elba new`" }],
  async run({ names }, context) {
    const { showHelp } = await import("../help/show");
    return showHelp(names, context);
  },
});
