import { compileOptions, compilerArguments, repeatOptions, targetOptions, timingsOption } from "../build-options";
import { toCompileOptions, toTargetChoice } from "../build-options";
import { defineCommand } from "../command";
import { flag } from "../parameters";
import { runBuild } from "../repeat";

export const build = defineCommand({
  name: "build",
  summary: "Build the library and the binaries",
  description: "The library goes to `target/lib`, and programs go to `target/bin`.",
  options: {
    ...targetOptions,
    libCg: flag("Also generate code from the library's export lists (Idris 1)"),
    depsOnly: flag("Build only the dependencies; with `--test`, those of the tests too", {
      conflicts: ["lib", "libCg", "bin"],
    }),
    ...repeatOptions,
    timings: timingsOption,
    ...compileOptions,
  },
  trailing: compilerArguments,
  json: "events",
  examples: [
    { line: "elba build", help: "Build the package in or above this folder" },
    { line: "elba build --bin server --backend node", help: "Build one binary for Node" },
    { line: "elba build -- --total", help: "Pass an option to the compiler" },
  ],
  async run(args, context) {
    if (args.explain) context.explain();
    await runBuild(context, args, {
      ...toCompileOptions(args),
      ...toTargetChoice(args),
      goal: args.depsOnly ? "dependencies" : "link",
      exportLists: args.libCg,
      compilerArguments: args.trailing,
    });
  },
});
