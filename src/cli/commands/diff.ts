/** `elba diff` compares the interfaces of two versions of a library. */
import { jobsOption } from "../build-options";
import { defineCommand } from "../command";
import { destinationOptions, projectOptions, targetDirOption, toProjectOptions } from "../options";
import { option, optional, text } from "../parameters";

export const diff = defineCommand({
  name: "diff",
  yields: true,
  summary: "Show what a release changes in a library's interface",
  description:
    "elba compares your library with its newest published version, and proposes the next version. With a name, it compares the locked version of that dependency with the one that `elba update` would take.",
  options: {
    from: option(text("VERSION|REVISION"), "Compare with this published version or git revision"),
    ...destinationOptions,
    jobs: jobsOption,
    targetDir: targetDirOption,
    ...projectOptions,
  },
  positionals: { name: optional(text("NAME"), "A dependency") },
  json: "data",
  examples: [
    { line: "elba diff", help: "See what has changed since the last release" },
    { line: "elba diff --from main", help: "See what a branch changes" },
    { line: "elba diff demo/text", help: "See what updating `demo/text` would change" },
  ],
  async run(args, { session, print, printJson }) {
    const { diff } = await import("../../ops/diff/diff");
    const { name, from, index, channel: channels, jobs } = args;
    const result = await diff(session, { ...toProjectOptions(args), name, from, index, channels, jobs });
    if (args.json) printJson(result);
    else print((await import("../diff-report")).formatDiff(result, name === undefined));
  },
});
