/** `elba print-config` prints every setting with its origin. */
import { defineCommand } from "../command";
import { manifestOptions, toProjectOptions } from "../options";

export const printConfig = defineCommand({
  name: "print-config",
  summary: "Show all settings, and where each value comes from",
  description: "Inside a project, the list includes the collection that the project uses.",
  options: manifestOptions,
  json: "data",
  examples: [{ line: "elba print-config", help: "Show the settings that apply in this directory" }],
  async run(args, { session, print, printJson }) {
    const { describeSettings } = await import("../../ops/config/print-config");
    const { settingsJson, settingsText } = await import("../settings-text");
    const report = describeSettings(session, toProjectOptions(args));
    if (args.json) printJson(settingsJson(report));
    else print(settingsText(report, session.cwd));
  },
});
