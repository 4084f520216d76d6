/** `elba test` builds and runs a package's tests, and reports their results. */
import { UsageError } from "../../core/errors";
import type { TestResult } from "../../ops/build/test";
import {
  compileOptions,
  compilerArguments,
  dependentsOptions,
  profileOptions,
  repeatOptions,
  toCompileOptions,
  toolOptions,
  wantsDependents,
} from "../build-options";
import { defineCommand } from "../command";
import { flag, integer, many, option, path, repeated, text, verbatim } from "../parameters";
import { forChosenPackages, onceOrWatching, runChosenTool } from "../run-build";

export const test = defineCommand({
  name: "test",
  summary: "Build the tests and run them",
  description:
    "A test is a program that passes by exiting with status 0. It runs in its package's directory. " +
    "A `Test.Golden` runner is given the program under test, unless the first `--arg` names one.",
  options: {
    arg: repeated(verbatim("ARG"), "Pass an argument to each test"),
    testThreads: option(integer("N"), "Run up to N tests at once (default: one per core)"),
    timeout: option(integer("SECONDS"), "Fail a test that runs longer than this"),
    junit: option(path("FILE"), "Also write the results as JUnit XML"),
    brief: flag("Show output only for tests that fail"),
    ...toolOptions,
    ...repeatOptions,
    ...dependentsOptions(["tool", "junit"]),
    ...profileOptions,
    ...compileOptions,
  },
  positionals: { names: many(text("NAME"), "The tests to run (default: all)") },
  trailing: compilerArguments,
  json: "events",
  examples: [
    { line: "elba test", help: "Run every test" },
    { line: "elba test parser --arg --verbose", help: "Run one test, with an argument" },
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
    if (wantsDependents(args)) {
      if (args.names.length > 0) throw new UsageError("`--dependents` runs every test, so it takes no names");
      const { runDependents } = await import("../dependents-report");
      const compile = { ...toCompileOptions(args), compilerArguments: args.trailing };
      return runDependents(context, args.json, { ...compile, ...runOptions, tests: true, shard: args.shard });
    }
    const tool = args.noTool ? undefined : (args.tool ?? context.session.settings.defaultTools.test);
    if (tool !== undefined) {
      return runChosenTool(context, args, options, { tool, command: "test", args: [...args.arg, ...args.trailing] });
    }
    const { test } = await import("../../ops/build/test");
    const { formatJunit, formatResults } = await import("../test-report");
    const { writeAtomically } = await import("../../system/fs/files");

    function show(results: readonly TestResult[]): void {
      if (args.junit !== undefined) writeAtomically(args.junit, formatJunit(results));
      const named = results.map((result) => ({ ...result, name: `${result.package} ${result.name}` }));
      if (args.json) for (const result of results) context.printJson({ type: "test", ...result });
      else context.print(formatResults(args.workspace ? named : results, args.brief || args.quiet));
    }

    return onceOrWatching(context, { ...options, watch: args.watch }, async (session, tracker) => {
      const results: TestResult[] = [];
      try {
        await forChosenPackages(session, args, options, async (chosen) => {
          results.push(...(await test(session, { ...chosen, ...runOptions, names: chosen.tests }, tracker)));
        });
      } catch (error) {
        // If one member fails to build, the results of the other members are still shown.
        if (results.length > 0 && !session.signal.aborted) show(results);
        throw error;
      }
      if (args.workspace && results.length === 0) {
        session.report({ type: "warning", message: "no member of the workspace has tests" });
      }
      show(results);
      return results.some(({ failure }) => failure !== undefined) ? 1 : 0;
    });
  },
});
