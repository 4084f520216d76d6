/** `elba add` adds dependencies to the manifest. */
import { defineCommand } from "../command";
import { collectionName, projectOptions, toProjectOptions } from "../options";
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
    tag: option(text("REF"), "Use this tag of the package's repository", { conflicts: ["branch", "rev"] }),
    branch: option(text("NAME"), "Use this branch", { conflicts: ["rev"] }),
    rev: option(text("HASH"), "Use this commit"),
    index: option(text("INDEX"), "Use this index, given by alias or resolution"),
    from: option(collectionName, "Take the package, and all that it needs, from this collection or `latest`", {
      conflicts: ["path", "git", "index", "tag", "branch", "rev"],
    }),
    check: flag("Type-check the project with the new dependencies, and change nothing if that fails"),
    dryRun: flag("Resolve the dependencies, but change no files"),
    ...projectOptions,
  },
  positionals: {
    specs: many(text("SPEC"), "A package, as `NAME[@VERSION]`, `NAME@RESOLUTION`, a path or a URL"),
  },
  json: "data",
  examples: [
    { line: "elba add demo/json", help: "Add the newest compatible version" },
    { line: "elba add hedgehog --dev", help: "Add a package from the collection, for the tests" },
    { line: "elba add ../parser", help: "Add the package in a directory" },
  ],
  async run(args, { session, printJson }) {
    const { gitRef, gitRefFlag, gitSource } = await import("../git-options");
    const { parseDirect } = await import("../../core/resolution");
    const { addDependencies } = await import("../../ops/dependencies/add");
    const { specs, index, dev, dryRun, path, from, check } = args;
    const ref = gitRefFlag(args) === undefined ? undefined : gitRef(args);
    const source = path === undefined ? gitSource(args, session.cwd) : parseDirect(`dir+${path}`, session.cwd);
    const { holdLaterNotices } = await import("../later-notices");
    const notices = holdLaterNotices(session);
    const added = await addDependencies(notices.session, {
      ...toProjectOptions(args),
      specs,
      source,
      ref,
      index,
      dev,
      dryRun,
      from,
      check,
    });
    if (args.json) printJson({ added });
    for (const { name, version = "" } of args.json ? [] : added) {
      const subject = `${name} ${version}`.trimEnd() + (dev ? " for the tests" : "");
      session.report({ type: "status", verb: dryRun ? "Would add" : "Added", subject });
    }
    notices.release();
  },
});
