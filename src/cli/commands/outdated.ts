import { formatColumns } from "../columns";
import { defineCommand } from "../command";
import { projectOptions, toProjectOptions } from "../options";
import { flag } from "../parameters";

export const outdated = defineCommand({
  name: "outdated",
  summary: "List the dependencies that have something newer",
  description: "`compatible` is what `elba update` would take, and `latest` is the newest in the index.",
  options: { check: flag("Exit with 1 if there is any"), ...projectOptions },
  json: "data",
  examples: [{ line: "elba outdated", help: "See what could move, and change nothing" }],
  async run(args, { session, print, printJson }) {
    const { outdated } = await import("../../ops/dependencies/outdated");
    const packages = await outdated(session, toProjectOptions(args));
    const rows = packages.map(({ name, direct, locked, compatible = "-", latest = "-" }) => [
      ...[name, locked, compatible, latest],
      direct ? "" : "indirect",
    ]);
    if (args.json) printJson({ packages });
    else if (rows.length > 0) print(formatColumns([["package", "locked", "compatible", "latest"], ...rows]));
    else session.report({ type: "status", verb: "Current", subject: "no dependency has anything newer" });
    return args.check && rows.length > 0 ? 1 : 0;
  },
});
