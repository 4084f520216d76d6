/** `elba new` creates a package in a new directory. */
import { defineCommand } from "../command";
import { scaffoldOptions } from "../options";
import { packageName, required } from "../parameters";

export const newPackage = defineCommand({
  name: "new",
  summary: "Create a package in a new directory",
  description: "The directory is called NAME. The author comes from `[profile]` in the settings.",
  options: scaffoldOptions,
  positionals: { name: required(packageName("GROUP/NAME"), "The name of the package") },
  json: "events",
  examples: [
    { line: "elba new demo/app", help: "Create a program in `app/`" },
    { line: "elba new demo/json --lib --language idris1", help: "Create a library for Idris 1" },
  ],
  async run(args, { session }) {
    const { createPackage } = await import("../../ops/new/scaffold");
    await createPackage(session, args);
  },
});
