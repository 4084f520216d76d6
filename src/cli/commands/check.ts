/** `elba check` type-checks a package without linking it. */
import { resolve } from "node:path";
import { UsageError } from "../../core/errors";
import {
  compileOptions,
  compilerArguments,
  dependentsOptions,
  exampleOptions,
  repeatOptions,
  shardOption,
  targetOptions,
  timingsOption,
  toCompileOptions,
  toTargetChoice,
} from "../build-options";
import { defineCommand } from "../command";
import { optional, path } from "../parameters";
import { onceOrWatching, runBuild } from "../run-build";
import { isScript, requireScript } from "../script-arguments";

export const check = defineCommand({
  name: "check",
  summary: "Type-check the package or a script without linking",
  description: "A later `elba build` reuses the compiled modules.",
  options: {
    ...targetOptions,
    ...exampleOptions,
    ...repeatOptions,
    ...dependentsOptions(["lib", "bin", "test", "example", "examples", "timings"]),
    shard: shardOption("With `--dependents`, take only part I of N"),
    timings: timingsOption,
    ...compileOptions,
  },
  positionals: {
    script: {
      ...optional(path("FILE"), "A script to check instead of the package"),
      accepts: (word: string, cwd: string) => /\.l?idr$/.test(word) || isScript(resolve(cwd, word)),
    },
  },
  trailing: compilerArguments,
  json: "events",
  examples: [
    { line: "elba check", help: "Check the library and the binaries" },
    { line: "elba check --test", help: "Check the library and the tests" },
    { line: "elba check Script.idr", help: "Check one file" },
  ],
  async run(args, context) {
    if (args.explain) context.explain();
    if (args.shard !== undefined && !args.dependents) throw new UsageError("`--shard` needs `--dependents`");
    const { script: file, watch } = args;
    if (file !== undefined) {
      requireScript(file, args);
      const { checkScript } = await import("../../ops/build/single-file/build");
      const options = { ...toCompileOptions(args), compilerArguments: args.trailing, file };
      await onceOrWatching(context, { ...options, watch }, (session, tracker, round) =>
        checkScript(session, { ...options, incremental: round?.incremental ?? options.incremental }, tracker),
      );
      return undefined;
    }
    if (args.dependents) {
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
