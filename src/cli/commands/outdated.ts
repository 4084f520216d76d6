/** `elba outdated` lists the dependencies that could be updated. */
import { formatColumns } from "../columns";
import { defineCommand } from "../command";
import { projectOptions, toProjectOptions } from "../options";
import { flag } from "../parameters";

export const outdated = defineCommand({
  name: "outdated",
  summary: "List the dependencies that have newer versions",
  description:
    "The `compatible` column shows what `elba update` would choose, and `latest` the newest version in the index.",
  options: { check: flag("Exit with status 1 if any dependency is outdated"), ...projectOptions },
  json: "data",
  examples: [{ line: "elba outdated", help: "See what could be updated" }],
  async run(args, { session, print, printJson }) {
    const { outdated } = await import("../../ops/dependencies/outdated");
    const { holdLaterNotices } = await import("../later-notices");
    const notices = holdLaterNotices(session);
    const packages = await outdated(notices.session, toProjectOptions(args));
    const rows = packages.map(({ name, direct, locked, compatible = "-", latest = "-" }) => [
      name,
      locked,
      compatible,
      latest,
      direct ? "" : "indirect",
    ]);
    const subject = `no dependency has anything newer${notices.any() ? " without a later collection" : ""}`;
    if (args.json) printJson({ packages });
    else if (rows.length > 0) print(formatColumns([["package", "locked", "compatible", "latest"], ...rows]));
    else session.report({ type: "status", verb: "Current", subject });
    notices.release();
    return args.check && rows.length > 0 ? 1 : 0;
  },
});
