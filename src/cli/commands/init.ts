import { defineCommand } from "../command";
import { scaffoldOptions } from "../options";
import { option, optional, packageName, path } from "../parameters";

export const init = defineCommand({
  name: "init",
  summary: "Make the working directory a package",
  description:
    "No file is overwritten. Beside an `.ipkg` file it writes the equivalent `elba.toml`, and needs no name.",
  options: { ...scaffoldOptions, ipkg: option(path("FILE"), "Convert this one of several `.ipkg` files") },
  positionals: { name: optional(packageName("GROUP/NAME"), "The name of the package") },
  json: "events",
  examples: [
    { line: "elba init demo/app", help: "A program, in this directory" },
    { line: "elba init", help: "An `elba.toml` from the `.ipkg` in this directory" },
  ],
  async run(args, { session }) {
    const { initializePackage } = await import("../../ops/new/scaffold");
    await initializePackage(session, args);
  },
});
