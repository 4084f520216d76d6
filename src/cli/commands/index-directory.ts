import { defineCommand, type Group } from "../command";
import { option, optional, path, text } from "../parameters";
import { counted } from "../quantities";

const positionals = { folder: optional(path("DIR"), "The folder of the index; by default the working folder") };

const init = defineCommand({
  name: "init",
  summary: "Make a folder an empty index",
  options: { registry: option(text("URL"), "The registry that serves its archives, if there is one") },
  positionals,
  json: "events",
  examples: [{ line: "elba index init team-index", help: "Start an index for a channel" }],
  async run({ folder, registry }, { session }) {
    const { initIndex } = await import("../../ops/publish/index-directory");
    initIndex(session, folder, { registry });
  },
});

const check = defineCommand({
  name: "check",
  summary: "Check the entries of an index, their dependencies, and the archives that it holds",
  positionals,
  json: "events",
  examples: [{ line: "elba index check team-index", help: "List everything that is wrong with it" }],
  async run({ folder }, { session }) {
    const { checkIndex } = await import("../../ops/publish/index-directory");
    const { packages, versions, problems } = await checkIndex(session, folder);
    if (problems.length > 0) throw new AggregateError(problems, "the index has problems");
    const subject = `${counted(versions, "version")} of ${counted(packages, "package")}`;
    session.report({ type: "status", verb: "Checked", subject });
  },
});

export const index: Group = { name: "index", summary: "Keep an index in a folder", subcommands: [init, check] };
