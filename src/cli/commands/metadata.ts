/** `elba metadata` describes a project as JSON, for other tools. */
import { defineCommand } from "../command";
import { projectOptions, toProjectOptions, trialOptions } from "../options";
import { flag } from "../parameters";

export const metadata = defineCommand({
  name: "metadata",
  summary: "Print the project's packages and targets as JSON",
  options: {
    noDeps: flag("Leave out the dependencies; needs no compiler or network"),
    ...projectOptions,
    ...trialOptions,
  },
  json: "data",
  examples: [{ line: "elba metadata --no-deps", help: "Describe only the current package" }],
  async run(args, { session, printJson }) {
    const { metadata } = await import("../../ops/dependencies/metadata");
    printJson(await metadata(session, { ...toProjectOptions(args), noDeps: args.noDeps }));
  },
});
