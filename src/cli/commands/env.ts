import { defineCommand } from "../command";
import { toProjectOptions } from "../options";
import { choice, option } from "../parameters";
import { defaultShell, formatVariables, shells } from "../shell-variables";
import { environmentOptions } from "./exec";

export const env = defineCommand({
  name: "env",
  summary: "Build the dependencies, then print the variables that lead to them",
  description: "These are the variables that `elba exec` sets. In JSON, one that is to be unset is `null`.",
  options: { shell: option(choice(shells), "Write for this shell; by default for `$SHELL`"), ...environmentOptions },
  json: "data",
  examples: [
    { line: "elba env --shell fish", help: "Lines for `source` in fish" },
    { line: "elba env --json", help: "The same for a program" },
  ],
  async run(args, { session, print, printJson }) {
    const { projectEnvironment } = await import("../../ops/editor/exec");
    const { lib, anywhere, jobs } = args;
    const variables = await projectEnvironment(session, { ...toProjectOptions(args), lib, anywhere, jobs });
    if (args.json) printJson(Object.fromEntries(Object.entries(variables).map(([name, to]) => [name, to ?? null])));
    else print(formatVariables(variables, args.shell ?? defaultShell(session.env)));
  },
});
