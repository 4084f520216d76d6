/** `elba yank` withdraws a published version, or restores it. */
import { defineCommand } from "../command";
import { destinationOptions } from "../options";
import { flag, required, text } from "../parameters";

export const yank = defineCommand({
  name: "yank",
  summary: "Stop new projects from using a published version",
  description: "Nothing is deleted, and projects that have the version in their lockfile still build.",
  options: { unyank: flag("Undo a yank"), ...destinationOptions },
  positionals: { spec: required(text("SPEC"), "The package and its version, as `group/name|version`") },
  json: "events",
  examples: [{ line: "elba yank 'demo/json|1.0.0'", help: "Yank version 1.0.0" }],
  async run({ spec, unyank, index, channel: channels, offline }, { session }) {
    const { parseSpec } = await import("../../core/spec");
    const { yank } = await import("../../ops/publish/publish");
    await yank(session, { spec: parseSpec(spec, session.cwd), unyank, index, channels, offline });
  },
});
