/** `elba repl` starts the compiler's REPL, or its IDE mode, on a package or a file. */
import { UsageError } from "../../core/errors";
import {
  compileOptions,
  compilerArguments,
  targetOptions,
  toCompileOptions,
  toTargetChoice,
  withOption,
} from "../build-options";
import { defineCommand } from "../command";
import { flag, optional, path } from "../parameters";

export const repl = defineCommand({
  name: "repl",
  summary: "Start the Idris REPL with the package loaded",
  description: "By default, the REPL loads every module of the library, or the first binary if there is no library.",
  options: {
    ...targetOptions,
    with: withOption,
    ideMode: flag("Use the IDE protocol on stdin and stdout", { conflicts: ["ideModeSocket"] }),
    ideModeSocket: flag("Use the IDE protocol on a socket, and print its port"),
    ...compileOptions,
  },
  positionals: { file: optional(path("FILE"), "The file to load; it does not have to be in a project") },
  trailing: compilerArguments,
  json: "data",
  examples: [
    { line: "elba repl", help: "Load the library" },
    { line: "elba repl --test parser", help: "Load a test, with the dev-dependencies" },
    { line: "elba repl Scratch.idr", help: "Load one file" },
    { line: "elba repl --with json", help: "Try a library, with no project" },
  ],
  async run(args, { session, explain, stdout }) {
    const { file } = args;
    if (file !== undefined && (args.lib || (args.bin ?? args.test) !== undefined)) {
      throw new UsageError("the REPL loads a file or a target, and not both");
    }
    const { repl } = await import("../../ops/editor/repl");
    if (args.explain) explain();
    let ide: "stdio" | "socket" | undefined;
    if (args.ideMode) ide = "stdio";
    if (args.ideModeSocket) ide = "socket";
    const options = { ...toCompileOptions(args), ...toTargetChoice(args), compilerArguments: args.trailing };
    // `rlwrap` refuses a terminal that does not know its width.
    const editsLines = (stdout.terminal?.columns ?? 0) > 0 && (await import("node:tty")).isatty(0);
    return repl(session, { ...options, with: args.with, file, ide, editsLines });
  },
});
