/** `elba ipkg` generates an `.ipkg` file from the manifest. */
import { defineCommand } from "../command";
import { projectOptions, toProjectOptions } from "../options";
import { flag } from "../parameters";

export const ipkg = defineCommand({
  name: "ipkg",
  summary: "Generate an `.ipkg` file for editors and people without elba",
  description: "Later builds keep the file up to date. elba never changes an `.ipkg` file that it did not generate.",
  options: { packEntry: flag("Also print the package's entry for pack's collection"), ...projectOptions },
  json: "data",
  examples: [
    { line: "elba ipkg", help: "Generate the file for the current package" },
    { line: "elba ipkg --pack-entry", help: "Prepare the package for pack's collection" },
  ],
  async run(args, { session, print, printJson }) {
    const { generateIpkg } = await import("../../ops/editor/ipkg");
    const files = await generateIpkg(session, toProjectOptions(args));
    for (const path of files.generated) session.report({ type: "status", verb: "Wrote", subject: path });
    for (const path of files.handWritten) session.report({ type: "status", verb: "Kept", subject: path });
    if (!args.packEntry) {
      if (args.json) printJson(files);
      return;
    }
    const { describeForPack, formatPackEntry } = await import("../../ops/publish/pack-entry");
    const packEntry = await describeForPack(session, files, toProjectOptions(args));
    if (args.json) printJson({ ...files, packEntry });
    else print(formatPackEntry(packEntry));
  },
});
