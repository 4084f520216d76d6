/** `elba init` creates a package in the current directory. */
import { defineCommand } from "../command";
import { scaffoldOptions } from "../options";
import { option, optional, packageName, path } from "../parameters";

export const init = defineCommand({
  name: "init",
  summary: "Create a package in the current directory",
  description:
    "Existing files are never overwritten. If there is an `.ipkg` file, elba writes an equivalent `elba.toml` and needs no name.",
  options: { ...scaffoldOptions, ipkg: option(path("FILE"), "Convert this `.ipkg` file when there are several") },
  positionals: { name: optional(packageName("GROUP/NAME"), "The name of the package") },
  json: "events",
  examples: [
    { line: "elba init demo/app", help: "Create a program here" },
    { line: "elba init", help: "Convert the `.ipkg` file here to an `elba.toml`" },
  ],
  async run(args, { session }) {
    const { initializePackage } = await import("../../ops/new/scaffold");
    await initializePackage(session, args);
  },
});
