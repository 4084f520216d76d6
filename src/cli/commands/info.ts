/** `elba info` describes one package of an index or a collection, or a built-in library. */
import type { PackageInfo } from "../../ops/dependencies/info";
import { formatColumns } from "../columns";
import { defineCommand } from "../command";
import { manifestOptions, toProjectOptions, trialOptions } from "../options";
import { option, required, text } from "../parameters";

export const info = defineCommand({
  name: "info",
  summary: "Show a package's details, versions and dependencies",
  options: {
    index: option(text("INDEX"), "Look only in this index, given by alias or resolution"),
    ...manifestOptions,
    ...trialOptions,
  },
  positionals: { spec: required(text("SPEC"), "A package, as `NAME[@RESOLUTION][|VERSION]`") },
  json: "data",
  examples: [{ line: "elba info demo/json", help: "Show the newest version of a package" }],
  async run(args, { session, print, printJson }) {
    const { packageInfo } = await import("../../ops/dependencies/info");
    const { holdLaterNotices } = await import("../later-notices");
    const notices = holdLaterNotices(session);
    const found = await packageInfo(notices.session, { ...toProjectOptions(args), spec: args.spec, index: args.index });
    if (args.json) printJson(found);
    else print(formatInfo(found));
    notices.release();
  },
});

function formatInfo(info: PackageInfo): string {
  const versions = info.versions?.map(({ version, yanked }) => (yanked ? `${version} (yanked)` : version));
  const dependencies = info.dependencies?.map(({ name, constraint }) => `${name} ${constraint ?? ""}`.trimEnd());
  const fields = {
    notice: info.notice,
    authors: info.authors?.join(", "),
    license: info.license,
    homepage: info.homepage,
    repository: info.repository,
    keywords: info.keywords?.join(", "),
    language: info.language,
    index: info.index,
    collection: info.collection,
    source: info.builtin === true ? "comes with the compiler" : info.source,
    locked: info.locked,
    versions: versions?.join(", "),
    dependencies: dependencies?.join("; "),
  };
  const rows: string[][] = [];
  for (const [label, value] of Object.entries(fields)) {
    if (value) rows.push([`${label}:`, value]);
  }
  const lines = [`${info.name} ${info.version ?? ""}`.trimEnd()];
  if (info.description) lines.push(info.description);
  return [...lines, formatColumns(rows)].join("\n");
}
