import { UsageError } from "../../core/errors";
import { defineCommand } from "../command";
import { projectOptions, toProjectOptions } from "../options";
import { flag, many, option, text } from "../parameters";

export const add = defineCommand({
  name: "add",
  summary: "Add dependencies to the manifest",
  description: "It solves first, changes only those entries, and changes nothing if it fails.",
  options: {
    dev: flag("Add them for the tests only"),
    path: option({ ...text("DIR"), completion: "path" }, "Take it from a directory", { conflicts: ["git", "index"] }),
    git: option(text("URL"), "Take it from a git repository", { conflicts: ["index"] }),
    tag: option(text("REF"), "With `--git`: this tag", { conflicts: ["branch", "rev"] }),
    branch: option(text("NAME"), "With `--git`: this branch", { conflicts: ["rev"] }),
    rev: option(text("HASH"), "With `--git`: this commit"),
    index: option(text("INDEX"), "Take it from this index, by alias or resolution"),
    dryRun: flag("Solve, and write nothing"),
    ...projectOptions,
  },
  positionals: { specs: many(text("SPEC"), "A name or a spec; with `--git` or `--path` it can be left out") },
  json: "data",
  examples: [
    { line: "elba add demo/json", help: "Add the newest version that fits" },
    { line: "elba add hedgehog --dev", help: "Add a package of the collection, for the tests" },
    { line: "elba add --path ../parser", help: "Add the package in a directory" },
  ],
  async run(args, { session, printJson }) {
    const { makeGitRef, parseGitUrl } = await import("../../core/git-url");
    const { parseDirect } = await import("../../core/resolution");
    const { addDependencies } = await import("../../ops/dependencies/add");
    const { specs, index, dev, dryRun, git, path, tag, branch, rev } = args;
    const refName = tag ?? branch ?? rev;
    if (refName !== undefined && git === undefined) {
      throw new UsageError("`--tag`, `--branch` and `--rev` need a repository", { hints: ["add `--git URL`"] });
    }
    const refKind = tag !== undefined ? "any" : branch !== undefined ? "branch" : "rev";
    const ref = refName === undefined ? ({ kind: "default" } as const) : makeGitRef(refKind, refName);
    const repository = git === undefined ? git : ({ kind: "git", url: parseGitUrl(git, session.cwd), ref } as const);
    const source = path === undefined ? repository : parseDirect(`dir+${path}`, session.cwd);

    const added = await addDependencies(session, { ...toProjectOptions(args), specs, source, index, dev, dryRun });
    if (args.json) printJson({ added });
    for (const { name, version = "" } of args.json ? [] : added) {
      const subject = `${name} ${version}`.trimEnd() + (dev ? " for the tests" : "");
      session.report({ type: "status", verb: dryRun ? "Would add" : "Added", subject });
    }
  },
});
