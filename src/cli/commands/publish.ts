/** `elba publish` uploads a package to a registry or a channel. */
import { defineCommand } from "../command";
import { destinationOptions, manifestOptions, toProjectOptions } from "../options";
import { flag } from "../parameters";

export const publish = defineCommand({
  name: "publish",
  summary: "Upload the package to a registry or a channel",
  description: "elba first checks that the package builds on its own. A registry also gets its documentation.",
  options: {
    dryRun: flag("Run the checks, but upload nothing"),
    noDocs: flag("Do not make or upload the documentation"),
    ...destinationOptions,
    ...manifestOptions,
  },
  json: "events",
  examples: [
    { line: "elba publish", help: "Publish to the package's channels, or to the registry if it has none" },
    { line: "elba publish --channel team", help: "Publish to the channel `team`" },
  ],
  async run(args, { session }) {
    const { publish } = await import("../../ops/publish/publish");
    const { index, channel: channels, dryRun } = args;
    await publish(session, { ...toProjectOptions(args), index, channels, dryRun, docs: !args.noDocs });
  },
});
