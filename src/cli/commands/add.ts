/** `elba add` adds dependencies to the manifest. */
import { UsageError } from "../../core/errors";
import { defineCommand } from "../command";
import { projectOptions, toProjectOptions } from "../options";
import { flag, many, option, text } from "../parameters";

export const add = defineCommand({
  name: "add",
  summary: "Add dependencies to the manifest",
  description:
    "elba resolves the new dependencies first, and changes nothing if that fails. Other entries stay as they are.",
  options: {
    dev: flag("Add them as dependencies of the tests only"),
    path: option({ ...text("DIR"), completion: "path" }, "Use the package in this directory", {
      conflicts: ["git", "index"],
    }),
    git: option(text("URL"), "Use the package in this git repository", { conflicts: ["index"] }),
    tag: option(text("REF"), "With `--git`, use this tag", { conflicts: ["branch", "rev"] }),
    branch: option(text("NAME"), "With `--git`, use this branch", { conflicts: ["rev"] }),
    rev: option(text("HASH"), "With `--git`, use this commit"),
    index: option(text("INDEX"), "Use this index, given by alias or resolution"),
    dryRun: flag("Resolve the dependencies, but change no files"),
    ...projectOptions,
  },
  positionals: {
    specs: many(text("SPEC"), "A package, as `NAME[@RESOLUTION][|VERSION]`; optional with `--git` or `--path`"),
  },
  json: "data",
  examples: [
    { line: "elba add demo/json", help: "Add the newest compatible version" },
    { line: "elba add hedgehog --dev", help: "Add a package from the collection, for the tests" },
    { line: "elba add --path ../parser", help: "Add the package in a directory" },
  ],
  async run(args, { session, printJson }) {
    const { gitRefFlag, gitSource } = await import("../git-options");
    const { parseDirect } = await import("../../core/resolution");
    const { addDependencies } = await import("../../ops/dependencies/add");
    const { specs, index, dev, dryRun, path } = args;
    if (gitRefFlag(args) !== undefined && args.git === undefined) {
      throw new UsageError("`--tag`, `--branch` and `--rev` need a repository", { hints: ["add `--git URL`"] });
    }
    const source = path === undefined ? gitSource(args, session.cwd) : parseDirect(`dir+${path}`, session.cwd);
    const added = await addDependencies(session, { ...toProjectOptions(args), specs, source, index, dev, dryRun });
    if (args.json) {
      printJson({ added });
      return;
    }
    for (const { name, version = "" } of added) {
      const subject = `${name} ${version}`.trimEnd() + (dev ? " for the tests" : "");
      session.report({ type: "status", verb: dryRun ? "Would add" : "Added", subject });
    }
  },
});
