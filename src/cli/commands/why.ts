/** `elba why` shows which packages depend on a given one. */
import { defineCommand } from "../command";
import { projectOptions, toProjectOptions, trialOptions } from "../options";
import { required, text } from "../parameters";

export const why = defineCommand({
  name: "why",
  summary: "Show why the project needs a dependency",
  description: "elba prints one line for each package that depends on it, with the shortest chain from your package.",
  options: { ...projectOptions, ...trialOptions },
  positionals: { name: required(text("NAME"), "The dependency") },
  json: "data",
  examples: [{ line: "elba why demo/text", help: "See which packages depend on `demo/text`" }],
  async run(args, { session, print, printJson }) {
    const { why } = await import("../../ops/dependencies/why");
    const answer = await why(session, { ...toProjectOptions(args), name: args.name });
    const { name, version, source, collection = source, reasons } = answer;
    const lines = reasons.map(({ chain, dev, program, constraint }) => {
      const versions = constraint === undefined ? "" : ` ${constraint}`;
      const user = program === undefined ? "tests" : `${program.kind} \`${program.name}\``;
      return `  ${[...chain, name].join(" -> ")}${versions}${dev || program !== undefined ? ` (for the ${user})` : ""}`;
    });
    const title = version === undefined ? name : `${name} ${version}`;
    if (args.json) printJson(answer);
    else print([`${title} (${collection})`, ...lines].join("\n"));
  },
});
