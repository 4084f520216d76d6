/** `elba package` creates the archive of a package without publishing it. */
import { defineCommand } from "../command";
import { destinationOptions, manifestOptions, targetDirOption, toProjectOptions } from "../options";
import { flag } from "../parameters";

export const packageCommand = defineCommand({
  name: "package",
  summary: "Create the archive to publish, and check that it builds",
  options: {
    list: flag("Only list the files that the archive would contain", {
      short: "l",
      overrides: ["noVerify", "index", "channel"],
    }),
    noVerify: flag("Do not check that the archive builds"),
    ...destinationOptions,
    targetDir: targetDirOption,
    ...manifestOptions,
  },
  json: "data",
  examples: [
    { line: "elba package", help: "Write the archive to `target/package/`" },
    { line: "elba package --list", help: "See what would be published" },
  ],
  async run(args, { session, print, printJson }) {
    const { makePackage, packageFiles } = await import("../../ops/publish/package");
    const project = toProjectOptions(args);
    if (args.list) {
      const files = await packageFiles(session, project);
      if (args.json) printJson(files);
      else print(files.join("\n"));
      return;
    }
    const archive = await makePackage(session, {
      ...project,
      index: args.index,
      channels: args.channel,
      verify: !args.noVerify,
    });
    if (args.json) printJson(archive);
  },
});
