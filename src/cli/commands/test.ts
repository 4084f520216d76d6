/** `elba test` builds and runs a package's tests, and reports their results. */
import { UsageError } from "../../core/errors";
import {
  compileOptions,
  compilerArguments,
  dependentsOptions,
  profileOptions,
  repeatOptions,
  shardOption,
  toCompileOptions,
  toolOptions,
} from "../build-options";
import { defineCommand } from "../command";
import { flag, integer, many, option, path, repeated, text, verbatim } from "../parameters";
import { runChosenTool } from "../run-build";

export const test = defineCommand({
  name: "test",
  summary: "Build the tests and run them",
  description:
    "A test is a program that passes by exiting with status 0. It runs in its package's directory. " +
    "Each test of a golden suite counts as a test of its own. " +
    "A `Test.Golden` runner is given the program under test, unless the first `--arg` names one.",
  options: {
    arg: repeated(verbatim("ARG"), "Pass an argument to each test"),
    list: flag("List the tests, without running them", { conflicts: ["watch", "tool", "junit"] }),
    failed: flag("Take only the tests that did not pass last time", { conflicts: ["watch", "tool"] }),
    accept: flag("Write the output of failing golden tests to their `expected` files", {
      conflicts: ["watch", "tool", "list"],
    }),
    shard: shardOption("Take only part I of N of the tests, or of the packages with `--dependents`", ["watch", "tool"]),
    testThreads: option(integer("N"), "Run up to N tests at once (default: one per core)"),
    timeout: option(integer("SECONDS"), "Fail a test that runs longer than this"),
    junit: option(path("FILE"), "Also write the results as JUnit XML"),
    brief: flag("Show output only for tests that fail"),
    ...toolOptions,
    ...repeatOptions,
    ...dependentsOptions(["tool", "junit", "list", "failed", "accept"]),
    ...profileOptions,
    ...compileOptions,
  },
  positionals: { names: many(text("NAME"), "The tests to run, or parts of the names of golden tests (default: all)") },
  trailing: compilerArguments,
  json: "events",
  examples: [
    { line: "elba test", help: "Run every test" },
    { line: "elba test parser --arg --verbose", help: "Run one test, with an argument" },
    {
      line: "elba test --failed --accept",
      help: "Make the new output of the golden tests that failed their expected output",
    },
  ],
  async run(args, context) {
    const options = { ...toCompileOptions(args), tests: args.names, compilerArguments: args.trailing };
    if (args.explain) context.explain();
    const runOptions = {
      args: args.arg,
      threads: args.testThreads,
      timeoutSeconds: args.timeout,
      optional: args.workspace,
    };
    if (args.dependents) {
      if (args.names.length > 0) throw new UsageError("`--dependents` runs every test, so it takes no names");
      const { runDependents } = await import("../dependents-report");
      const compile = { ...toCompileOptions(args), compilerArguments: args.trailing };
      return runDependents(context, args.json, { ...compile, ...runOptions, tests: true, shard: args.shard });
    }
    const needsElba = args.list || args.accept || args.failed || args.shard !== undefined;
    const tool = args.noTool || needsElba ? undefined : (args.tool ?? context.session.settings.defaultTools.test);
    if (tool !== undefined) {
      return runChosenTool(context, args, options, { tool, command: "test", args: [...args.arg, ...args.trailing] });
    }
    const { printTestList, runAndShowTests } = await import("../run-tests");
    return (args.list ? printTestList : runAndShowTests)(context, args, { ...options, ...runOptions });
  },
});
