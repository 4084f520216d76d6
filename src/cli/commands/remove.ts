import { defineCommand } from "../command";
import { projectOptions, toProjectOptions } from "../options";
import { flag, many, text } from "../parameters";

export const remove = defineCommand({
  name: "remove",
  summary: "Remove dependencies from the manifest",
  options: {
    dev: flag("Look only under `[dev_dependencies]`"),
    dryRun: flag("Solve, and write nothing"),
    ...projectOptions,
  },
  positionals: { names: many(text("NAME"), "The dependencies to remove", { least: 1 }) },
  json: "data",
  examples: [{ line: "elba remove demo/json", help: "Remove it from the manifest and the lockfile" }],
  async run(args, { session, printJson }) {
    const { removeDependencies } = await import("../../ops/dependencies/remove");
    const { names, dev, dryRun } = args;
    const removed = await removeDependencies(session, { ...toProjectOptions(args), names, dev, dryRun });
    if (args.json) printJson({ removed });
    for (const each of args.json ? [] : removed) {
      const subject = each.dev ? `${each.name} from the tests` : each.name;
      session.report({ type: "status", verb: dryRun ? "Would remove" : "Removed", subject });
    }
  },
});
