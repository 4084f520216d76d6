import { defineCommand } from "../command";
import { projectOptions, toProjectOptions } from "../options";
import { flag } from "../parameters";

export const metadata = defineCommand({
  name: "metadata",
  summary: "Print the project's packages and their targets as JSON",
  options: {
    noDeps: flag("Describe only the root, which needs no compiler and no network"),
    ...projectOptions,
  },
  json: "data",
  examples: [{ line: "elba metadata --no-deps", help: "Print what the manifest says" }],
  async run(args, { session, printJson }) {
    const operation = await import("../../ops/dependencies/metadata");
    printJson(await operation.metadata(session, { ...toProjectOptions(args), noDeps: args.noDeps }));
  },
});
