import { defineCommand } from "../command";
import { projectOptions, toProjectOptions } from "../options";

export const fetch = defineCommand({
  name: "fetch",
  summary: "Download the dependencies, so that building and testing work offline",
  options: projectOptions,
  json: "events",
  examples: [{ line: "elba fetch --locked", help: "Download just what `elba.lock` names" }],
  async run(args, { session }) {
    const { fetchDependencies } = await import("../../ops/dependencies/fetch");
    const count = await fetchDependencies(session, toProjectOptions(args));
    session.report({
      type: "status",
      verb: "Ready",
      subject: `${count} ${count === 1 ? "dependency" : "dependencies"}`,
    });
  },
});
