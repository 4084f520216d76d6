/** The options of the commands that compile. */
import type { CompileOptions, TargetChoice } from "../session/options";
import { type GlobalArguments, projectOptions, targetDirOption, toProjectOptions } from "./options";
import { choice, flag, integer, option, repeated, selection, text, type Values, verbatim } from "./parameters";

export const compileOptions = {
  jobs: option(integer("N"), "Run this many compilers at once; by default one a core", {
    short: "j",
    aliases: ["threads"],
  }),
  backend: option(text("NAME"), "Generate code with this backend"),
  beOpts: repeated(verbatim("OPTION"), "Pass an option to the backend"),
  portable: flag("Treat the backend as a portable one of Idris 1", { conflicts: ["nonPortable"] }),
  nonPortable: flag("Treat the backend as an ordinary one, whatever the settings say"),
  incremental: option(
    choice(["exact", "compiler"]),
    "`compiler` lets the compiler skip modules: faster, but not exact",
  ),
  explain: flag("Say why each module and program is built again"),
  targetDir: targetDirOption,
  ...projectOptions,
};

export const targetOptions = {
  lib: flag("Take the library"),
  bin: selection(text("NAME"), "Take this binary, or with no name all of them"),
  test: selection(text("NAME"), "Take this test, or with no name all of them"),
};

export const exampleOptions = {
  example: repeated(text("NAME"), "Take this example"),
  examples: flag("Take every example", { conflicts: ["example"] }),
};

export const toolOptions = {
  tool: option(text("NAME"), "Run this `[[tool]]` of the settings on the plan, in place of the compiler", {
    overrides: [
      "jobs",
      "backend",
      "beOpts",
      "portable",
      "nonPortable",
      "incremental",
      "explain",
      "libCg",
      "timings",
      "testThreads",
      "timeout",
      "junit",
      "brief",
    ],
  }),
  noTool: flag("Use the compiler, though the settings name a default tool", { conflicts: ["tool"] }),
};

export const repeatOptions = {
  workspace: flag("Take every member of the workspace in turn", { conflicts: ["package", "ipkg"] }),
  watch: flag("Do it again whenever a file that it depends on changes"),
};

export const timingsOption = flag("Write a timeline of the jobs to `target/timings.html`");

export const compilerArguments = "Arguments for the compiler, for this package alone";

export function toCompileOptions(args: Values<typeof compileOptions> & GlobalArguments): CompileOptions {
  return {
    ...toProjectOptions(args),
    jobs: args.jobs,
    backend: args.backend,
    backendOptions: args.beOpts,
    portable: args.portable || args.nonPortable ? args.portable : undefined,
    incremental: args.incremental,
  };
}

export function toTargetChoice(
  args: Values<typeof targetOptions> & Partial<Values<typeof exampleOptions>>,
): TargetChoice {
  const { example = [] } = args;
  const examples = args.examples === true || example.length > 0 ? example : undefined;
  return { lib: args.lib, bins: args.bin, tests: args.test, examples };
}
