/** `elba build` compiles a package and links its programs, or runs a tool on its source files. */
import {
  compileOptions,
  compilerArguments,
  exampleOptions,
  profileOptions,
  repeatOptions,
  targetOptions,
  timingsOption,
  toCompileOptions,
  toolOptions,
  toTargetChoice,
} from "../build-options";
import { defineCommand } from "../command";
import { flag } from "../parameters";
import { runBuild, runChosenTool } from "../run-build";

export const build = defineCommand({
  name: "build",
  summary: "Build the library and the binaries",
  description: "The library is written to `target/lib`, and programs to `target/bin`.",
  options: {
    ...targetOptions,
    ...exampleOptions,
    libCg: flag("Also generate code from the library's export lists (Idris 1)"),
    depsOnly: flag("Build only the dependencies; add `--test` to include those of the tests", {
      conflicts: ["lib", "libCg", "bin", "tool"],
    }),
    ...toolOptions,
    ...repeatOptions,
    timings: timingsOption,
    ...profileOptions,
    ...compileOptions,
  },
  trailing: compilerArguments,
  json: "events",
  examples: [
    { line: "elba build", help: "Build the current package" },
    { line: "elba build --bin server --backend node", help: "Build one binary for Node" },
    { line: "elba build -- --total", help: "Pass an option to the compiler" },
  ],
  async run(args, context) {
    if (args.explain) context.explain();
    const options = { ...toCompileOptions(args), ...toTargetChoice(args) };
    const tool = args.noTool || args.depsOnly ? undefined : (args.tool ?? context.session.settings.defaultTools.build);
    if (tool !== undefined) {
      return runChosenTool(context, args, options, { tool, command: "build", args: args.trailing });
    }
    await runBuild(context, args, {
      ...options,
      goal: args.depsOnly ? "dependencies" : "link",
      exportLists: args.libCg,
      compilerArguments: args.trailing,
    });
    return undefined;
  },
});
