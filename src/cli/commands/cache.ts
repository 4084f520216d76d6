/** `elba cache` verifies the global cache, and moves compiled dependencies between machines. */
import { defineCommand, type Group } from "../command";
import { projectOptions, toProjectOptions } from "../options";
import { flag, path, required } from "../parameters";
import { counted } from "../quantities";

const cacheVerify = defineCommand({
  name: "verify",
  summary: "Check every cache entry, and remove the damaged ones",
  options: { dryRun: flag("Only report damage, and exit with status 1 if there is any") },
  json: "data",
  examples: [{ line: "elba cache verify", help: "Check the cache after a disk fault" }],
  async run({ dryRun, json }, { session, printJson }) {
    const { verifyCache } = await import("../../ops/cache/verify");
    const { checked, damaged } = await verifyCache(session, { dryRun });
    if (json) printJson({ checked, damaged });
    else {
      for (const { area, path } of damaged) {
        const verb = dryRun || area === "toolchains" ? "Damaged" : "Dropped";
        session.report({ type: "status", verb, subject: path });
      }
      const subject = `${counted(checked, "entry", "entries")}, ${damaged.length} damaged`;
      session.report({ type: "status", verb: "Verified", subject });
    }
    return dryRun && damaged.length > 0 ? 1 : 0;
  },
});

const countDependencies = (count: number): string => counted(count, "compiled dependency", "compiled dependencies");

const cacheExport = defineCommand({
  name: "export",
  summary: "Save the cache's compiled dependencies to a file",
  options: { project: flag("Build this project's dependencies, and save only those"), ...projectOptions },
  positionals: { file: required(path("FILE"), "The file to write") },
  json: "events",
  examples: [{ line: "elba cache export --project builds.tar", help: "Save this project's compiled dependencies" }],
  async run(args, { session }) {
    const { exportCache } = await import("../../ops/cache/transfer");
    const project = toProjectOptions(args);
    const isForProject = args.project || (project.manifestPath ?? project.member) !== undefined;
    const count = await exportCache(session, { file: args.file, project: isForProject ? project : undefined });
    session.report({ type: "status", verb: "Exported", subject: `${countDependencies(count)} to ${args.file}` });
  },
});

const cacheImport = defineCommand({
  name: "import",
  summary: "Add compiled dependencies from an exported file",
  positionals: { file: required(path("FILE"), "A file written by `elba cache export`") },
  json: "events",
  examples: [{ line: "elba cache import builds.tar", help: "Reuse another machine's builds" }],
  async run({ file }, { session }) {
    const { importCache } = await import("../../ops/cache/transfer");
    const { added, present } = await importCache(session, file);
    const rest = present > 0 ? `; the cache had ${present} already` : "";
    session.report({ type: "status", verb: "Imported", subject: countDependencies(added) + rest });
  },
});

export const cache: Group = {
  name: "cache",
  summary: "Verify, export or import the global cache",
  subcommands: [cacheVerify, cacheExport, cacheImport],
};
