/** `elba fetch` downloads a project's dependencies without building them. */
import { defineCommand } from "../command";
import { projectOptions, toProjectOptions, trialOptions, workspaceOption } from "../options";
import { counted } from "../quantities";

export const fetch = defineCommand({
  name: "fetch",
  summary: "Download the dependencies, to build and test offline later",
  options: { workspace: workspaceOption, ...projectOptions, ...trialOptions },
  json: "events",
  examples: [{ line: "elba fetch --locked", help: "Download exactly what `elba.lock` lists" }],
  async run(args, { session }) {
    const { fetchDependencies } = await import("../../ops/dependencies/fetch");
    const { forChosenPackages } = await import("../run-build");
    await forChosenPackages(session, args, toProjectOptions(args), async (options, own) => {
      const count = await fetchDependencies(own, options);
      session.report({ type: "status", verb: "Ready", subject: counted(count, "dependency", "dependencies") });
    });
  },
});
