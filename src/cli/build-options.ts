/** The options that the compiling commands share, and their conversion to the options of an operation. */
import { UsageError } from "../core/errors";
import type { CompileOptions, TargetChoice } from "../session/options";
import {
  type GlobalArguments,
  projectOptions,
  targetDirOption,
  toProjectOptions,
  trialOptions,
  workspaceOption,
} from "./options";
import {
  choice,
  flag,
  integer,
  option,
  repeated,
  selection,
  text,
  underHeading,
  type Values,
  verbatim,
} from "./parameters";

export const jobsOption = option(integer("N"), "Run up to N compilers at once (default: one per core)", {
  short: "j",
  aliases: ["threads"],
});

export const keepGoingOption = flag("Go on building after a failure, and list every failure at the end");

const compilerOptions = underHeading("Build options", {
  jobs: jobsOption,
  keepGoing: keepGoingOption,
  backend: option(text("NAME"), "Generate code with this backend"),
  beOpts: repeated(verbatim("OPTION"), "Pass an option to the backend", { takesSeveral: true }),
  portable: flag("Treat the backend as portable (Idris 1)", { conflicts: ["nonPortable"] }),
  nonPortable: flag("Treat the backend as not portable, even if the settings say it is"),
  incremental: option(
    choice(["exact", "compiler"]),
    "With `compiler`, answer quickly and leave some importers unchecked",
  ),
  explain: flag("Show why each module and program is rebuilt, and why an importer is kept"),
  targetDir: targetDirOption,
});

/** These options are for every command that builds a project. */
export const compileOptions = { ...compilerOptions, ...projectOptions, ...trialOptions };

const targetHeading = "Target options";

export const targetOptions = underHeading(targetHeading, {
  lib: flag("Select the library"),
  bin: selection(text("NAME"), "Select this binary, or all binaries if no name is given"),
  test: selection(text("NAME"), "Select this test, or all tests if no name is given"),
});

export const exampleOptions = underHeading(targetHeading, {
  example: repeated(text("NAME"), "Select this example"),
  examples: flag("Select all examples", { conflicts: ["example"] }),
});

export const toolOptions = underHeading("Tool options", {
  tool: option(text("NAME"), "Run this `[[tool]]` from the settings on the source files, instead of the compiler", {
    overrides: [
      "jobs",
      "keepGoing",
      "backend",
      "beOpts",
      "portable",
      "nonPortable",
      "incremental",
      "explain",
      "dev",
      "release",
      "libCg",
      "timings",
      "testThreads",
      "timeout",
      "junit",
      "brief",
    ],
  }),
  noTool: flag("Use the compiler, even if the settings name a default tool", { conflicts: ["tool"] }),
});

export const repeatOptions = underHeading("Workspace and watch options", {
  workspace: workspaceOption,
  watch: flag("Run the command again whenever one of its input files changes"),
});

export const profileOptions = underHeading("Link options", {
  dev: flag("Link quickly, for a program that may run a little slower (default of `run` and `test`)", {
    conflicts: ["release"],
  }),
  release: flag("Link a fully optimised program (default of `build`)"),
});

function parseShard(word: string): { position: number; count: number } {
  const [, position = 0, count = 0] = /^(\d{1,9})\/(\d{1,9})$/.exec(word)?.map(Number) ?? [];
  if (position >= 1 && position <= count) return { position, count };
  throw new UsageError(`\`${word}\` is not a shard`, {
    hints: ["of three shards, the first is `1/3` and the last `3/3`"],
  });
}

export function shardOption(help: string, conflicts: readonly string[] = []) {
  return option({ placeholder: "I/N", parse: parseShard }, help, { conflicts });
}

/** `conflicts` are the keys of the command's options that select or report on its own package. */
export function dependentsOptions(conflicts: readonly string[]) {
  return underHeading("Dependent options", {
    dependents: flag("Do this for the packages that depend on the library, using the working copy", {
      conflicts: ["workspace", "watch", ...conflicts],
    }),
  });
}

export const withOption = repeated(text("SPEC"), "Add this dependency, without changing any file");

export const timingsOption = flag("Write a timeline of the build to `target/timings.html`");

/** The help for the words after `--`. */
export const compilerArguments = "Arguments for the compiler; they do not apply to dependencies";

export function toCompileOptions(
  args: Values<typeof compileOptions> & Partial<Values<typeof profileOptions>> & GlobalArguments,
): CompileOptions {
  return {
    ...toProjectOptions(args),
    jobs: args.jobs,
    keepGoing: args.keepGoing,
    incremental: args.incremental,
    backend: args.backend,
    backendOptions: args.beOpts,
    portable: args.portable || args.nonPortable ? args.portable : undefined,
    profile: (["dev", "release"] as const).find((profile) => args[profile]),
  };
}

export function toTargetChoice(
  args: Values<typeof targetOptions> & Partial<Values<typeof exampleOptions>>,
): TargetChoice {
  const { example = [] } = args;
  const examples = args.examples === true || example.length > 0 ? example : undefined;
  return { lib: args.lib, bins: args.bin, tests: args.test, examples };
}
