/** `elba search` finds packages by name. */
import { formatColumns } from "../columns";
import { defineCommand } from "../command";
import { manifestOptions, toProjectOptions } from "../options";
import { integer, many, option, text } from "../parameters";

export const search = defineCommand({
  name: "search",
  summary: "Find packages by name in the indices and the collection",
  options: {
    index: option(text("INDEX"), "Look only in this index, given by alias or resolution"),
    limit: option(integer("N"), "Show at most N packages"),
    ...manifestOptions,
  },
  positionals: { words: many(text("WORD"), "Words that the name must contain (default: list every package)") },
  json: "data",
  examples: [{ line: "elba search json", help: "List the packages with `json` in their name" }],
  async run(args, { session, print, printJson }) {
    const { search } = await import("../../ops/dependencies/search");
    const found = await search(session, { ...toProjectOptions(args), words: args.words, index: args.index });
    const packages = found.slice(0, args.limit);
    const rows = packages.map(({ name, version = "-", index = "", collection }) => [
      name,
      version,
      collection === undefined ? `index ${index}` : `collection ${collection}`,
    ]);
    if (args.json) printJson({ packages, total: found.length });
    else if (rows.length > 0) print(formatColumns(rows));
    if (found.length === 0) session.report({ type: "status", verb: "Found", subject: "no package with such a name" });
    if (packages.length < found.length) {
      session.report({ type: "status", verb: "Found", subject: `${found.length - packages.length} more` });
    }
  },
});
