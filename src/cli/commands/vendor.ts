/** `elba vendor` copies the sources of all dependencies into the project. */
import { defineCommand } from "../command";
import { projectOptions, toProjectOptions } from "../options";
import { flag } from "../parameters";
import { counted } from "../quantities";

export const vendor = defineCommand({
  name: "vendor",
  summary: "Copy the dependencies' sources into the project",
  description:
    "The copies go to `vendor/`. Builds then use them, and work without the original sources or a filled cache.",
  options: { force: flag("Copy everything again, discarding any edits to the copies"), ...projectOptions },
  json: "data",
  examples: [{ line: "elba vendor", help: "Create or refresh `vendor/`, for `elba build --frozen`" }],
  async run(args, { session, printJson }) {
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
