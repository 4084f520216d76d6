/** `elba plan` lists the source files of a build in the order of their imports. */
import { exampleOptions, targetOptions, toTargetChoice } from "../build-options";
import { defineCommand } from "../command";
import { projectOptions, toProjectOptions, trialOptions } from "../options";
import { choice, option, path, text } from "../parameters";

export const plan = defineCommand({
  name: "plan",
  summary: "List the source files of a build in dependency order",
  description:
    "Each file comes after the files that it imports. elba selects the same targets as `build` and downloads missing dependencies, but compiles nothing.",
  options: {
    format: option(
      choice(["tsv", "json"]),
      "The output format (default: `tsv`, with file set, package, module and path)",
    ),
    output: option(path("FILE"), "Write the list to this file", { short: "o" }),
    tool: option(text("NAME"), "Use the file sets and format of this `[[tool]]`"),
    ...targetOptions,
    ...exampleOptions,
    ...projectOptions,
    ...trialOptions,
  },
  json: "data",
  examples: [
    { line: "elba plan", help: "List the files of the library, the binaries and their dependencies" },
    { line: "elba plan --test --format json", help: "List the files of the tests, with each module's imports" },
  ],
  async run(args, { session, print, printJson }) {
    const { plan, formatPlan } = await import("../../ops/build/plan");
    const { writeAtomically } = await import("../../system/fs/files");
    const { findTool } = await import("../../ops/build/tool");
    const tool = args.tool === undefined ? undefined : findTool(session.settings, args.tool);
    const options = { ...toProjectOptions(args), ...toTargetChoice(args), filesets: tool?.filesets };
    const { files } = await plan(session, options);
    const format = args.json ? "json" : (args.format ?? tool?.plan ?? "tsv");
    if (args.output !== undefined) writeAtomically(args.output, formatPlan(files, format));
    else if (format === "json") printJson(files);
    else if (files.length > 0) print(formatPlan(files, format));
  },
});
