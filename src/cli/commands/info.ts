import type { PackageInfo } from "../../ops/dependencies/info";
import { formatColumns } from "../columns";
import { defineCommand } from "../command";
import { manifestOptions, toProjectOptions } from "../options";
import { option, required, text } from "../parameters";

export const info = defineCommand({
  name: "info",
  summary: "Describe a package, with its versions and dependencies",
  options: { index: option(text("INDEX"), "Look only in this index, by alias or resolution"), ...manifestOptions },
  positionals: { spec: required(text("SPEC"), "A name or a spec") },
  json: "data",
  examples: [{ line: "elba info demo/json", help: "Describe its newest version" }],
  async run(args, { session, print, printJson }) {
    const { packageInfo } = await import("../../ops/dependencies/info");
    const found = await packageInfo(session, { ...toProjectOptions(args), spec: args.spec, index: args.index });
    if (args.json) printJson(found);
    else print(describe(found));
  },
});

function describe(found: PackageInfo): string {
  const { name, version = "", description, notice, license, homepage, repository, language } = found;
  const { index, collection, source, locked } = found;
  const fields = {
    ...{ notice, authors: found.authors?.join(", "), license, homepage, repository },
    ...{ keywords: found.keywords?.join(", "), language, index, collection, source, locked },
    versions: found.versions?.map((each) => each.version + (each.yanked ? " (yanked)" : "")).join(", "),
    dependencies: found.dependencies?.map((each) => `${each.name} ${each.constraint ?? ""}`.trimEnd()).join("; "),
  };
  const rows = Object.entries(fields).flatMap(([key, value]) => (value ? [[`${key}:`, value]] : []));
  return [`${name} ${version}`.trimEnd(), ...(description ? [description] : []), formatColumns(rows)].join("\n");
}
