import { defineCommand } from "../command";
import { projectOptions, toProjectOptions } from "../options";
import { required, text } from "../parameters";

export const why = defineCommand({
  name: "why",
  summary: "Show what needs a dependency",
  description: "Each package that asks for it has a line, with the shortest way from the root.",
  options: projectOptions,
  positionals: { name: required(text("NAME"), "The dependency") },
  json: "data",
  examples: [{ line: "elba why demo/text", help: "See how it came into the project" }],
  async run(args, { session, print, printJson }) {
    const { why } = await import("../../ops/dependencies/why");
    const answer = await why(session, { ...toProjectOptions(args), name: args.name });
    const { name, version, source, collection = source, reasons } = answer;
    const lines = reasons.map(({ chain, dev, constraint }) => {
      const bound = constraint === undefined ? "" : ` ${constraint}`;
      return `  ${[...chain, name].join(" -> ")}${bound}${dev ? " (for the tests)" : ""}`;
    });
    if (args.json) printJson(answer);
    else print([`${[name, version ?? []].flat().join(" ")} (${collection})`, ...lines].join("\n"));
  },
});
