import { defineCommand } from "../command";
import { projectOptions, toProjectOptions } from "../options";
import { flag, path, required } from "../parameters";
import { counted } from "../quantities";

const libraries = (count: number): string => counted(count, "compiled dependency", "compiled dependencies");

export const cacheExport = defineCommand({
  name: "export",
  summary: "Write the compiled dependencies into one file",
  options: { project: flag("Take only what this project needs, and build that first"), ...projectOptions },
  positionals: { file: required(path("FILE"), "The file to write") },
  json: "events",
  examples: [{ line: "elba cache export --project builds.tar", help: "Save this project's compiled dependencies" }],
  async run(args, { session }) {
    const { exportCache } = await import("../../ops/cache/transfer");
    const project = toProjectOptions(args);
    const isForProject = args.project || (project.manifestPath ?? project.member) !== undefined;
    const count = await exportCache(session, { file: args.file, project: isForProject ? project : undefined });
    session.report({ type: "status", verb: "Exported", subject: `${libraries(count)} to ${args.file}` });
  },
});

export const cacheImport = defineCommand({
  name: "import",
  summary: "Add the compiled dependencies from such a file",
  positionals: { file: required(path("FILE"), "A file that `elba cache export` wrote") },
  json: "events",
  examples: [{ line: "elba cache import builds.tar", help: "Take over another machine's builds" }],
  async run({ file }, { session }) {
    const { importCache } = await import("../../ops/cache/transfer");
    const { added, present } = await importCache(session, file);
    const rest = present > 0 ? `; the cache had ${present} already` : "";
    session.report({ type: "status", verb: "Imported", subject: libraries(added) + rest });
  },
});
