/** `elba exec` runs another program, such as a language server, so that it finds the project's dependencies. */
import { jobsOption, keepGoingOption } from "../build-options";
import { defineCommand } from "../command";
import { projectOptions, toProjectOptions, trialOptions } from "../options";
import { flag, many, text } from "../parameters";

/** These options are for `exec` and `env`. */
export const environmentOptions = {
  lib: flag("Also make this package's own library available"),
  anywhere: flag("Also work outside a project, with only the built-in libraries"),
  jobs: jobsOption,
  keepGoing: keepGoingOption,
  ...projectOptions,
  ...trialOptions,
};

export const exec = defineCommand({
  name: "exec",
  summary: "Run a command with the project's dependencies available",
  description:
    "elba builds the dependencies, runs the command in the current directory, and exits with its status. " +
    "The command also finds what the other packages of the checkout need. " +
    "elba prints nothing of its own to stdout. The package's own code does not have to compile.",
  options: environmentOptions,
  positionals: { command: many(text("COMMAND"), "The program and its arguments", { least: 1, takesRest: true }) },
  json: "data",
  examples: [
    { line: "elba exec -- idris2-lsp", help: "Start the language server" },
    { line: "elba exec -- idris2 --find-ipkg --check src/Main.idr", help: "Check one file" },
  ],
  async run(args, { session }) {
    const { exec } = await import("../../ops/editor/exec");
    const { lib, anywhere, jobs, keepGoing } = args;
    const [command = "", ...words] = args.command;
    return exec(session, { ...toProjectOptions(args), lib, anywhere, jobs, keepGoing, command, args: words });
  },
});
