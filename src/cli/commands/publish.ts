import { defineCommand } from "../command";
import { manifestOptions, toProjectOptions } from "../options";
import { flag } from "../parameters";
import { destinationOptions } from "../publish-options";

export const publish = defineCommand({
  name: "publish",
  summary: "Check that the package builds on its own, and send it to a registry or a channel",
  options: {
    dryRun: flag("Check and build, but send nothing"),
    ...destinationOptions,
    ...manifestOptions,
  },
  json: "events",
  examples: [
    { line: "elba publish", help: "Publish to the package's channels, or else to the registry" },
    { line: "elba publish --channel team", help: "Publish to the channel `team`" },
  ],
  async run(args, { session }) {
    const { publish } = await import("../../ops/publish/publish");
    const { index, channel: channels, dryRun } = args;
    await publish(session, { ...toProjectOptions(args), index, channels, dryRun });
  },
});
