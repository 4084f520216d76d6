import { compileOptions, toCompileOptions } from "../build-options";
import { defineCommand } from "../command";
import { flag, option, text } from "../parameters";

export const run = defineCommand({
  name: "run",
  summary: "Build a binary and run it",
  description: "It runs in the working directory, and its exit status is elba's.",
  options: {
    bin: option(text("NAME"), "Run this one of several binaries"),
    example: option(text("NAME"), "Run this example", { conflicts: ["bin"] }),
    watch: flag("Build and restart it whenever a file that it depends on changes"),
    ...compileOptions,
  },
  trailing: "Arguments for the program",
  json: "events",
  examples: [
    { line: "elba run", help: "Run the only binary" },
    { line: "elba run --bin server -- --port 8080", help: "Run one of several, with arguments" },
  ],
  async run(args, { session, explain, reportFailure }) {
    if (args.explain) explain();
    const options = { ...toCompileOptions(args), bin: args.bin, example: args.example, args: args.trailing };
    if (args.watch) return (await import("../../ops/build/run-watch")).watchAndRun(session, options, reportFailure);
    return (await import("../../ops/build/run")).run(session, options);
  },
});
