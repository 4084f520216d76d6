/** `elba doc` generates the HTML documentation of a package. */
import { compilerArguments, jobsOption, keepGoingOption } from "../build-options";
import { defineCommand } from "../command";
import { projectOptions, toProjectOptions, trialOptions, workspaceOption } from "../options";
import { flag } from "../parameters";

export const doc = defineCommand({
  name: "doc",
  summary: "Generate the package's documentation",
  description: "The pages are written to `target/docs`. They cover the library, or else the binaries.",
  options: {
    deps: flag("Also document the dependencies and built-in libraries, as one linked site"),
    open: flag("Open the documentation in a browser", { conflicts: ["workspace"] }),
    jobs: jobsOption,
    keepGoing: keepGoingOption,
    workspace: workspaceOption,
    ...projectOptions,
    ...trialOptions,
  },
  trailing: compilerArguments,
  json: "events",
  examples: [{ line: "elba doc --deps --open", help: "Browse the documentation of this package and its dependencies" }],
  async run(args, { session }) {
    const { doc } = await import("../../ops/doc/doc");
    const { deps, jobs, keepGoing, trailing } = args;
    const { forChosenPackages } = await import("../run-build");
    // A member of a workspace that has neither a library nor a binary is passed over.
    const choice = { ...toProjectOptions(args), lib: true, bins: [] };
    await forChosenPackages(session, args, choice, async ({ member }, own) => {
      const page = await doc(own, {
        ...toProjectOptions(args),
        member,
        deps,
        jobs,
        keepGoing,
        compilerArguments: trailing,
      });
      session.report({ type: "status", verb: "Wrote", subject: page });
      if (!args.open) return;
      const { openInBrowser } = await import("../../ops/doc/browser");
      await openInBrowser(session, page);
    });
  },
});
