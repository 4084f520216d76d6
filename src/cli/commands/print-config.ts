import { defineCommand } from "../command";
import { manifestOptions, toProjectOptions } from "../options";

export const printConfig = defineCommand({
  name: "print-config",
  summary: "Show the settings in force, and where each comes from",
  description: "Inside a project it also shows the collection that the project chooses.",
  options: manifestOptions,
  json: "data",
  examples: [{ line: "elba print-config", help: "The settings for this directory" }],
  async run(args, { session, print, printJson }) {
    const { describeSettings } = await import("../../ops/config/print-config");
    const { settingsJson, settingsText } = await import("../settings-text");
    const report = describeSettings(session, toProjectOptions(args));
    if (args.json) printJson(settingsJson(report));
    else print(settingsText(report, session.cwd));
  },
});
