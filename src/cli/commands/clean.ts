/** `elba clean` empties the global cache, or removes a project's `target` directory. */
import { UsageError } from "../../core/errors";
import { defineCommand } from "../command";
import { manifestOptions, targetDirOption, toProjectOptions } from "../options";
import { flag } from "../parameters";

export const clean = defineCommand({
  name: "clean",
  summary: "Empty the cache, or remove a project's build output",
  description: "Installed programs and saved logins are kept.",
  options: {
    target: flag("Remove the project's `target` directory instead of emptying the cache"),
    targetDir: targetDirOption,
    ...manifestOptions,
  },
  json: "events",
  examples: [
    { line: "elba clean", help: "Empty the cache" },
    { line: "elba clean --target", help: "Remove this project's build output" },
  ],
  async run(args, { session }) {
    const project = toProjectOptions(args);
    if (!args.target && (project.manifestPath ?? project.member ?? project.targetDir) !== undefined) {
      throw new UsageError("the cache belongs to no one project", {
        hints: ["add `--target` to remove that project's output"],
      });
    }
    const { cleanCache, cleanTarget } = await import("../../ops/build/clean");
    if (args.target) await cleanTarget(session, project);
    else await cleanCache(session);
  },
});
