import { UsageError } from "../../core/errors";
import { compileOptions, compilerArguments, targetOptions, toCompileOptions, toTargetChoice } from "../build-options";
import { defineCommand } from "../command";
import { flag, optional, path } from "../parameters";

export const repl = defineCommand({
  name: "repl",
  summary: "Start the compiler's REPL with the package loaded",
  description: "By default it loads every module of the library, or else the first binary.",
  options: {
    ...targetOptions,
    ideMode: flag("Speak the IDE protocol on stdin and stdout", { conflicts: ["ideModeSocket"] }),
    ideModeSocket: flag("Speak the IDE protocol on a socket, and print its port"),
    ...compileOptions,
  },
  positionals: { file: optional(path("FILE"), "Load this file, in a project or outside one") },
  trailing: compilerArguments,
  json: "data",
  examples: [
    { line: "elba repl", help: "Load the library" },
    { line: "elba repl --test parser", help: "Load a test, with the dev-dependencies" },
    { line: "elba repl Scratch.idr", help: "Load one file" },
  ],
  async run(args, { session, explain }) {
    const { file } = args;
    if (file !== undefined && (args.lib || (args.bin ?? args.test) !== undefined)) {
      throw new UsageError("the REPL loads a file or a target, and not both");
    }
    const { repl } = await import("../../ops/editor/repl");
    if (args.explain) explain();
    const ide = args.ideMode ? "stdio" : args.ideModeSocket ? "socket" : undefined;
    const options = { ...toCompileOptions(args), ...toTargetChoice(args), compilerArguments: args.trailing };
    return repl(session, { ...options, file, ide });
  },
});
