import { compileOptions, compilerArguments, targetOptions, toCompileOptions, toTargetChoice } from "../build-options";
import { defineCommand } from "../command";
import { flag } from "../parameters";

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
    ...compileOptions,
  },
  trailing: compilerArguments,
  json: "events",
  examples: [
    { line: "elba build", help: "Build the package in or above this folder" },
    { line: "elba build --bin server --backend node", help: "Build one binary for Node" },
    { line: "elba build -- --total", help: "Pass an option to the compiler" },
  ],
  async run(args, { session, explain }) {
    const { build } = await import("../../ops/build");
    if (args.explain) explain();
    await build(session, {
      ...toCompileOptions(args),
      ...toTargetChoice(args),
      goal: args.depsOnly ? "dependencies" : "link",
      exportLists: args.libCg,
      compilerArguments: args.trailing,
    });
  },
});
