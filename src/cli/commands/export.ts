import { compileOptions, compilerArguments, toCompileOptions } from "../build-options";
import { defineCommand } from "../command";
import { flag, path, required, selection, text } from "../parameters";

export const exportPrograms = defineCommand({
  name: "export",
  summary: "Build binaries and copy them, with their support files, to a directory",
  description: "The directory can be moved, and needs neither the project nor the cache.",
  options: {
    bin: selection(text("NAME"), "Export only this binary"),
    force: flag("Replace files of the same name", { short: "f" }),
    ...compileOptions,
  },
  positionals: { directory: required(path("DIR"), "Where the programs go; it is made if it is missing") },
  trailing: compilerArguments,
  json: "events",
  examples: [{ line: "elba export dist", help: "Put every binary in `dist`" }],
  async run(args, { session, explain }) {
    const { exportPrograms } = await import("../../ops/install/export");
    if (args.explain) explain();
    const { directory, force, bin: bins, trailing } = args;
    await exportPrograms(session, {
      ...toCompileOptions(args),
      folder: directory,
      force,
      bins,
      compilerArguments: trailing,
    });
  },
});
