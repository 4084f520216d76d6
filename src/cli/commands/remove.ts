/** `elba remove` removes dependencies from the manifest. */
import { defineCommand } from "../command";
import { projectOptions, toProjectOptions } from "../options";
import { flag, many, text } from "../parameters";

export const remove = defineCommand({
  name: "remove",
  summary: "Remove dependencies from the manifest",
  options: {
    dev: flag("Remove them only from `[dev_dependencies]`"),
    dryRun: flag("Resolve the dependencies, but change no files"),
    ...projectOptions,
  },
  positionals: { names: many(text("NAME"), "The dependencies to remove", { least: 1 }) },
  json: "data",
  examples: [{ line: "elba remove demo/json", help: "Remove a dependency from the manifest and the lockfile" }],
  async run(args, { session, printJson }) {
    const { removeDependencies } = await import("../../ops/dependencies/remove");
    const { names, dev, dryRun } = args;
    const removed = await removeDependencies(session, { ...toProjectOptions(args), names, dev, dryRun });
    if (args.json) {
      printJson({ removed });
      return;
    }
    for (const dependency of removed) {
      const subject = dependency.dev ? `${dependency.name} from the tests` : dependency.name;
      session.report({ type: "status", verb: dryRun ? "Would remove" : "Removed", subject });
    }
  },
});
