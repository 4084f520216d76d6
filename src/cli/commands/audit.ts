/** `elba audit` says what a package, or one of its definitions, leaves unfinished or takes on trust. */
import { ElbaError, UsageError } from "../../core/errors";
import { exampleOptions, jobsOption, targetOptions, toTargetChoice } from "../build-options";
import { defineCommand } from "../command";
import { projectOptions, targetDirOption, toProjectOptions, trialOptions, workspaceOption } from "../options";
import { flag, many, repeated, text } from "../parameters";
import { forChosenPackages } from "../run-build";

export const audit = defineCommand({
  name: "audit",
  yields: true,
  summary: "List the holes, and all that the proofs take on trust",
  description:
    "elba checks the package, and then reads its compiled code. With names, it says what those definitions rest on, in any package. The exit status is 0 unless a finding is denied.",
  options: {
    deps: flag("Also list the findings of the dependencies"),
    builtIn: flag("Also look inside the built-in libraries"),
    deny: repeated(text("KIND"), "Fail on findings of this kind, such as `hole` or `believe_me`, or on `all`"),
    ...targetOptions,
    ...exampleOptions,
    workspace: workspaceOption,
    jobs: jobsOption,
    targetDir: targetDirOption,
    ...projectOptions,
    ...trialOptions,
  },
  positionals: { names: many(text("NAME"), "A definition, with or without its namespace") },
  json: "data",
  examples: [
    { line: "elba audit", help: "List the findings of the library and the binaries" },
    { line: "elba audit sortIsSorted", help: "See what one theorem rests on" },
    { line: "elba audit --deny all", help: "Fail on any finding, as in CI" },
  ],
  async run(args, { session, print, printJson }) {
    const { audit } = await import("../../ops/audit/audit");
    const { formatAudit } = await import("../audit-report");
    // Nearly all that an audit decodes is garbage at once, and V8 would let its heap grow to four times what is alive.
    (await import("node:v8")).setFlagsFromString("--heap-growing-percent=20");
    const { names, deps, builtIn, jobs, workspace } = args;
    if (workspace && names.length > 0) throw new UsageError("`--workspace` audits whole packages, and takes no name");
    const deny = args.deny.flatMap((list) => list.split(","));
    const chosen = { ...toProjectOptions(args), ...toTargetChoice(args), jobs };
    const reports: Awaited<ReturnType<typeof audit>>[] = [];
    await forChosenPackages(session, args, chosen, async (options, own) => {
      const report = await audit(own, { ...options, names, deps, builtIn, deny });
      reports.push(report);
      if (!args.json) print(formatAudit(report, session.cwd));
    });
    if (args.json) printJson(workspace ? { packages: reports } : reports[0]);
    const denied = reports.reduce((sum, report) => sum + report.denied, 0);
    if (denied === 0) return;
    throw new ElbaError(`the audit denies ${denied === 1 ? "1 finding" : `${denied} findings`}`, {
      hints: ["to accept those of one definition, name it under `allow` in the `[audit]` table"],
    });
  },
});
