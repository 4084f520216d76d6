import { defineCommand, type Group } from "../command";
import { option, optional, path, text } from "../parameters";
import { counted } from "../quantities";

const positionals = {
  directory: optional(path("DIR"), "The directory of the index; by default the working directory"),
};

const init = defineCommand({
  name: "init",
  summary: "Make a directory an empty index",
  options: { registry: option(text("URL"), "The registry that serves its archives, if there is one") },
  positionals,
  json: "events",
  examples: [{ line: "elba index init team-index", help: "Start an index for a channel" }],
  async run({ directory, registry }, { session }) {
    const { initIndex } = await import("../../ops/publish/index-directory");
    initIndex(session, directory, { registry });
  },
});

const check = defineCommand({
  name: "check",
  summary: "Check the entries of an index, their dependencies, and the archives that it holds",
  positionals,
  json: "events",
  examples: [{ line: "elba index check team-index", help: "List everything that is wrong with it" }],
  async run({ directory }, { session }) {
    const { checkIndex } = await import("../../ops/publish/index-directory");
    const { packages, versions, problems } = await checkIndex(session, directory);
    if (problems.length > 0) throw new AggregateError(problems, "the index has problems");
    const subject = `${counted(versions, "version")} of ${counted(packages, "package")}`;
    session.report({ type: "status", verb: "Checked", subject });
  },
});

export const index: Group = { name: "index", summary: "Keep an index in a directory", subcommands: [init, check] };
