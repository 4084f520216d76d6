import { compileOptions } from "../build-options";
import { defineCommand } from "../command";
import { projectOptions, toProjectOptions } from "../options";
import { flag, many, text } from "../parameters";

export const environmentOptions = {
  lib: flag("Offer this package's own library too"),
  anywhere: flag("Outside a project, offer the compiler's own libraries"),
  jobs: compileOptions.jobs,
  ...projectOptions,
};

export const exec = defineCommand({
  name: "exec",
  summary: "Build the dependencies, then run a command that can find them",
  description:
    "The command runs in the working directory, and its exit status is elba's. " +
    "elba adds nothing to stdout, and the package's own code need not compile.",
  options: environmentOptions,
  positionals: { command: many(text("COMMAND"), "The program and its arguments", { least: 1, takesRest: true }) },
  json: "data",
  examples: [
    { line: "elba exec -- idris2-lsp", help: "Start the language server" },
    { line: "elba exec -- idris2 --find-ipkg --check src/Main.idr", help: "Check one file" },
  ],
  async run(args, { session }) {
    const { exec } = await import("../../ops/editor/exec");
    const { lib, anywhere, jobs } = args;
    const [command = "", ...words] = args.command;
    return exec(session, { ...toProjectOptions(args), lib, anywhere, jobs, command, args: words });
  },
});
