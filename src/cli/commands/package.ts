import { defineCommand } from "../command";
import { manifestOptions, targetDirOption, toProjectOptions } from "../options";
import { flag } from "../parameters";
import { destinationOptions } from "../publish-options";

export const packageCommand = defineCommand({
  name: "package",
  summary: "Make the archive that `publish` would send, and check that it builds",
  options: {
    list: flag("Only list the files that it would hold", { short: "l", overrides: ["noVerify", "index", "channel"] }),
    noVerify: flag("Do not build the unpacked archive"),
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
    const choice = { index: args.index, channels: args.channel, verify: !args.noVerify };
    const archive = await makePackage(session, { ...project, ...choice });
    if (args.json) printJson(archive);
  },
});
