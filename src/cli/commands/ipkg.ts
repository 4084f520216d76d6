import { defineCommand } from "../command";
import { projectOptions, toProjectOptions } from "../options";

export const ipkg = defineCommand({
  name: "ipkg",
  summary: "Write an `.ipkg` for editors and for people without elba",
  description: "Later builds keep it current. An `.ipkg` that elba did not write is never changed.",
  options: projectOptions,
  json: "data",
  examples: [{ line: "elba ipkg", help: "Describe the package in or above this directory" }],
  async run(args, { session, printJson }) {
    const { generateIpkg } = await import("../../ops/editor/ipkg");
    const files = await generateIpkg(session, toProjectOptions(args));
    for (const path of files.generated) session.report({ type: "status", verb: "Wrote", subject: path });
    for (const path of files.handWritten) session.report({ type: "status", verb: "Kept", subject: path });
    if (args.json) printJson(files);
  },
});
