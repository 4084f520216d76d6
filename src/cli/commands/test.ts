import { compileOptions, compilerArguments, toCompileOptions } from "../build-options";
import { defineCommand } from "../command";
import { flag, integer, many, option, path, repeated, text, verbatim } from "../parameters";

export const test = defineCommand({
  name: "test",
  summary: "Build the tests and run them",
  description: "A test is a program that passes by exiting with status 0. It runs in the folder of its package.",
  options: {
    arg: repeated(verbatim("ARG"), "Pass an argument to each test"),
    testThreads: option(integer("N"), "Run this many tests at once; by default one a core"),
    timeout: option(integer("SECONDS"), "Fail a test that runs longer than this"),
    junit: option(path("FILE"), "Also write the results as JUnit XML"),
    brief: flag("Show the output only of tests that fail"),
    ...compileOptions,
  },
  positionals: { names: many(text("NAME"), "The tests to run; by default all") },
  trailing: compilerArguments,
  json: "events",
  examples: [
    { line: "elba test", help: "Run every test" },
    { line: "elba test parser --arg --verbose", help: "Run one test, with an argument" },
  ],
  async run(args, { session, explain, print, printJson }) {
    const [{ test }, { formatJunit, formatResults }] = await Promise.all([
      import("../../ops/test"),
      import("../test-report"),
    ]);
    if (args.explain) explain();
    const results = await test(session, {
      ...toCompileOptions(args),
      ...{ names: args.names, args: args.arg, threads: args.testThreads, timeoutSeconds: args.timeout },
      compilerArguments: args.trailing,
    });
    if (args.junit !== undefined)
      (await import("../../system/files")).writeAtomically(args.junit, formatJunit(results));
    if (args.json) for (const result of results) printJson({ type: "test", ...result });
    else print(formatResults(results, args.brief || args.quiet));
    return results.some(({ failure }) => failure !== undefined) ? 1 : 0;
  },
});
