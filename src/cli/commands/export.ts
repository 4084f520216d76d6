/** `elba export` builds programs into a directory that can be shipped. */
import { compileOptions, compilerArguments, toCompileOptions } from "../build-options";
import { defineCommand } from "../command";
import { flag, option, path, required, selection, text } from "../parameters";

export const exportPrograms = defineCommand({
  name: "export",
  summary: "Build binaries and copy them to a directory",
  description:
    "Their support files are copied too, so the directory can be moved and works without the project or the cache.",
  options: {
    bin: selection(text("NAME"), "Export only this binary"),
    script: option(path("FILE"), "Export this script instead of the package's binaries"),
    standalone: flag("Include Chez Scheme, for machines without it"),
    force: flag("Overwrite existing files", { short: "f" }),
    ...compileOptions,
  },
  positionals: { directory: required(path("DIR"), "The directory to copy to; created if missing") },
  trailing: compilerArguments,
  json: "events",
  examples: [
    { line: "elba export dist", help: "Copy every binary to `dist`" },
    { line: "elba export --script Tool.idr dist", help: "Make a program of one file" },
  ],
  async run(args, { session, explain }) {
    const { exportPrograms } = await import("../../ops/install/export");
    if (args.explain) explain();
    const { directory, force, standalone, bin: bins, script, trailing } = args;
    if (script !== undefined) (await import("../script-arguments")).requireScript(script, args);
    await exportPrograms(session, {
      ...toCompileOptions(args),
      folder: directory,
      force,
      standalone,
      bins,
      script,
      compilerArguments: trailing,
    });
  },
});
