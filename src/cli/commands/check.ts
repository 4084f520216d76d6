/** `elba check` type-checks a package without linking it. */
import {
  compileOptions,
  compilerArguments,
  dependentsOptions,
  exampleOptions,
  repeatOptions,
  targetOptions,
  timingsOption,
  toCompileOptions,
  toTargetChoice,
  wantsDependents,
} from "../build-options";
import { defineCommand } from "../command";
import { runBuild } from "../run-build";

export const check = defineCommand({
  name: "check",
  summary: "Type-check the package without linking programs",
  description: "A later `elba build` reuses the compiled modules.",
  options: {
    ...targetOptions,
    ...exampleOptions,
    ...repeatOptions,
    ...dependentsOptions(["lib", "bin", "test", "example", "examples", "timings"]),
    timings: timingsOption,
    ...compileOptions,
  },
  trailing: compilerArguments,
  json: "events",
  examples: [
    { line: "elba check", help: "Check the library and the binaries" },
    { line: "elba check --test", help: "Check the library and the tests" },
  ],
  async run(args, context) {
    if (args.explain) context.explain();
    if (wantsDependents(args)) {
      const { runDependents } = await import("../dependents-report");
      const options = { ...toCompileOptions(args), compilerArguments: args.trailing, shard: args.shard };
      return runDependents(context, args.json, options);
    }
    await runBuild(context, args, {
      ...toCompileOptions(args),
      ...toTargetChoice(args),
      goal: "check",
      compilerArguments: args.trailing,
    });
    return undefined;
  },
});
