import { compileOptions, compilerArguments } from "../build-options";
import { defineCommand } from "../command";
import { projectOptions, toProjectOptions } from "../options";
import { flag } from "../parameters";

export const doc = defineCommand({
  name: "doc",
  summary: "Write the documentation of the library",
  description: "The pages go to `target/docs`.",
  options: {
    deps: flag("Document the dependencies too, under one index page"),
    open: flag("Open the first page in a browser"),
    jobs: compileOptions.jobs,
    ...projectOptions,
  },
  trailing: compilerArguments,
  json: "events",
  examples: [{ line: "elba doc --deps --open", help: "Read about this package and all that it uses" }],
  async run(args, { session }) {
    const { doc } = await import("../../ops/doc/doc");
    const { deps, jobs, trailing } = args;
    const page = await doc(session, { ...toProjectOptions(args), deps, jobs, compilerArguments: trailing });
    session.report({ type: "status", verb: "Wrote", subject: page });
    if (!args.open) return;
    const { openInBrowser } = await import("../../ops/doc/browser");
    await openInBrowser(session, page);
  },
});
