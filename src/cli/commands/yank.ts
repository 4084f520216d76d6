import { defineCommand } from "../command";
import { flag, required, text } from "../parameters";
import { destinationOptions } from "../publish-options";

export const yank = defineCommand({
  name: "yank",
  summary: "Keep a published version from being chosen anew",
  description: "Nothing is deleted, and projects that have locked the version go on building.",
  options: { unyank: flag("Let it be chosen again"), ...destinationOptions },
  positionals: { spec: required(text("SPEC"), "The package and its version, as `group/name|version`") },
  json: "events",
  examples: [{ line: "elba yank 'demo/json|1.0.0'", help: "Yank version 1.0.0" }],
  async run({ spec, unyank, index, channel: channels, offline }, { session }) {
    const { parseSpec } = await import("../../core/spec");
    const { yank } = await import("../../ops/publish/publish");
    await yank(session, { spec: parseSpec(spec, session.cwd), unyank, index, channels, offline });
  },
});
