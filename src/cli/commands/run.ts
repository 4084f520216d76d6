/** `elba run` builds a program and runs it. */
import { compileOptions, profileOptions, toCompileOptions } from "../build-options";
import { defineCommand } from "../command";
import { flag, option, text } from "../parameters";

export const run = defineCommand({
  name: "run",
  summary: "Build a binary and run it",
  description: "The program runs in the current directory, and elba exits with its status.",
  options: {
    bin: option(text("NAME"), "Run this binary when there are several"),
    example: option(text("NAME"), "Run this example", { conflicts: ["bin"] }),
    watch: flag("Rebuild and restart the program whenever one of its input files changes"),
    ...profileOptions,
    ...compileOptions,
  },
  trailing: "Arguments for the program",
  json: "events",
  examples: [
    { line: "elba run", help: "Run the package's only binary" },
    { line: "elba run --bin server -- --port 8080", help: "Run the binary `server` with arguments" },
  ],
  async run(args, { session, explain, reportFailure }) {
    if (args.explain) explain();
    const options = { ...toCompileOptions(args), bin: args.bin, example: args.example, args: args.trailing };
    if (args.watch) {
      const { watchAndRun } = await import("../../ops/build/run-watch");
      return watchAndRun(session, options, reportFailure);
    }
    const { run } = await import("../../ops/build/run");
    return run(session, options);
  },
});
