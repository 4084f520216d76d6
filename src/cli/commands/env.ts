/** `elba env` prints the environment variables that `elba exec` would set. */
import { defineCommand } from "../command";
import { toProjectOptions } from "../options";
import { choice, option } from "../parameters";
import { defaultShell, formatVariables, shells } from "../shell-variables";
import { environmentOptions } from "./exec";

export const env = defineCommand({
  name: "env",
  summary: "Print the variables that let tools find the dependencies",
  description:
    "elba builds the dependencies first, then prints the variables that `elba exec` sets. In JSON, a variable to unset is `null`.",
  options: { shell: option(choice(shells), "Use this shell's syntax (default: from `$SHELL`)"), ...environmentOptions },
  json: "data",
  examples: [
    { line: "elba env --shell fish", help: "Print lines that fish can `source`" },
    { line: "elba env --json", help: "Print the variables for another program to read" },
  ],
  async run(args, { session, print, printJson }) {
    const { projectEnvironment } = await import("../../ops/editor/exec");
    const { lib, anywhere, jobs, keepGoing } = args;
    const variables = await projectEnvironment(session, { ...toProjectOptions(args), lib, anywhere, jobs, keepGoing });
    if (args.json) {
      printJson(Object.fromEntries(Object.entries(variables).map(([name, value]) => [name, value ?? null])));
    } else {
      print(formatVariables(variables, args.shell ?? defaultShell(session.env)));
    }
  },
});
