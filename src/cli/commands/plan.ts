import { exampleOptions, targetOptions, toTargetChoice } from "../build-options";
import { defineCommand } from "../command";
import { projectOptions, toProjectOptions } from "../options";
import { choice, option, path, text } from "../parameters";

export const plan = defineCommand({
  name: "plan",
  summary: "List every source file of the graph, each after all that it imports",
  description: "It takes the targets that `build` would, fetches what is missing, and compiles nothing.",
  options: {
    format: option(choice(["tsv", "json"]), "By default `tsv`: the file set, the package, the module and the path"),
    output: option(path("FILE"), "Write it to this file", { short: "o" }),
    tool: option(text("NAME"), "Take the file sets and the format of this `[[tool]]`"),
    ...targetOptions,
    ...exampleOptions,
    ...projectOptions,
  },
  json: "data",
  examples: [
    { line: "elba plan", help: "The files of the library, the binaries and their dependencies" },
    { line: "elba plan --test --format json", help: "Those of the tests, with each module's imports" },
  ],
  async run(args, { session, print, printJson }) {
    const { plan, formatPlan } = await import("../../ops/build/plan");
    const { writeAtomically } = await import("../../system/fs/files");
    const tool =
      args.tool === undefined
        ? undefined
        : (await import("../../ops/build/tool")).findTool(session.settings, args.tool);
    const options = { ...toProjectOptions(args), ...toTargetChoice(args), filesets: tool?.filesets };
    const { files } = await plan(session, options);
    const format = args.json ? "json" : (args.format ?? tool?.plan ?? "tsv");
    if (args.output !== undefined) writeAtomically(args.output, formatPlan(files, format));
    else if (format === "json") printJson(files);
    else if (files.length > 0) print(formatPlan(files, format));
  },
});
