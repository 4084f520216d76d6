/** `elba vendor` copies the sources of all dependencies into the project, or checks one out to work on. */
import { UsageError } from "../../core/errors";
import { defineCommand } from "../command";
import { projectOptions, toProjectOptions } from "../options";
import { flag, option, path, text } from "../parameters";
import { counted } from "../quantities";

export const vendor = defineCommand({
  name: "vendor",
  summary: "Copy the dependencies' sources into the project",
  description:
    "The copies go to `vendor/`. Builds then use them, and work without the original sources or a filled cache.",
  options: {
    force: flag("Copy everything again, discarding any edits to the copies"),
    checkout: option(text("NAME"), "Check out only this dependency, and patch the project to use it", {
      conflicts: ["force"],
    }),
    into: option(path("DIR"), "The new directory for `--checkout`"),
    ...projectOptions,
  },
  json: "data",
  examples: [
    { line: "elba vendor", help: "Create or refresh `vendor/`, for `elba build --frozen`" },
    { line: "elba vendor --checkout json --into ../json", help: "Get a dependency to work on" },
  ],
  async run(args, { session, printJson }) {
    const { checkout: name, into } = args;
    if (name !== undefined || into !== undefined) {
      if (name === undefined || into === undefined) {
        throw new UsageError("give both `--checkout NAME` and `--into DIR`");
      }
      const { checkOutDependency } = await import("../../ops/dependencies/check-out");
      const done = await checkOutDependency(session, { ...toProjectOptions(args), name, directory: into });
      if (args.json) printJson(done);
      else {
        session.report({ type: "status", verb: "Copied", subject: `${done.packages.join(", ")} to ${done.directory}` });
        session.report({ type: "status", verb: "Patched", subject: done.file });
      }
      return;
    }
    const { vendor } = await import("../../ops/dependencies/vendor");
    const result = await vendor(session, { ...toProjectOptions(args), force: args.force });
    if (args.json) {
      printJson(result);
      return;
    }
    const { folder: directory, added, kept, removed } = result;
    for (const subject of removed) session.report({ type: "status", verb: "Removed", subject });
    for (const subject of added) session.report({ type: "status", verb: "Copied", subject });
    const subject = `${counted(added.length + kept.length, "source")} in ${directory}`;
    session.report({ type: "status", verb: "Vendored", subject });
  },
});
