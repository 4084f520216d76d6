/** `elba index` creates and checks a package index that is kept in a directory. */
import { defineCommand, type Group } from "../command";
import { option, optional, path, text } from "../parameters";
import { counted } from "../quantities";

const positionals = {
  directory: optional(path("DIR"), "The index's directory (default: the current directory)"),
};

const init = defineCommand({
  name: "init",
  summary: "Create an empty index in a directory",
  options: { registry: option(text("URL"), "The registry that serves the index's archives, if any") },
  positionals,
  json: "events",
  examples: [{ line: "elba index init team-index", help: "Create an index for a channel" }],
  async run({ directory, registry }, { session }) {
    const { initIndex } = await import("../../ops/publish/index-directory");
    initIndex(session, directory, { registry });
  },
});

const check = defineCommand({
  name: "check",
  summary: "Check an index's entries, dependencies and archives",
  positionals,
  json: "events",
  examples: [{ line: "elba index check team-index", help: "List every problem in the index" }],
  async run({ directory }, { session }) {
    const { checkIndex } = await import("../../ops/publish/index-directory");
    const { packages, versions, problems } = await checkIndex(session, directory);
    if (problems.length > 0) throw new AggregateError(problems, "the index has problems");
    const subject = `${counted(versions, "version")} of ${counted(packages, "package")}`;
    session.report({ type: "status", verb: "Checked", subject });
  },
});

export const index: Group = {
  name: "index",
  summary: "Create or check a package index in a directory",
  subcommands: [init, check],
};
