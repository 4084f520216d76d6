import { compileOptions, compilerArguments, targetOptions, toCompileOptions, toTargetChoice } from "../build-options";
import { defineCommand } from "../command";

export const check = defineCommand({
  name: "check",
  summary: "Type-check without linking",
  description: "A later `build` reuses the work.",
  options: { ...targetOptions, ...compileOptions },
  trailing: compilerArguments,
  json: "events",
  examples: [
    { line: "elba check", help: "Check the library and the binaries" },
    { line: "elba check --test", help: "Check the library and the tests" },
  ],
  async run(args, { session, explain }) {
    const { build } = await import("../../ops/build");
    if (args.explain) explain();
    await build(session, {
      ...toCompileOptions(args),
      ...toTargetChoice(args),
      goal: "check",
      compilerArguments: args.trailing,
    });
  },
});
