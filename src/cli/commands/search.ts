/** `elba search` finds packages by their names, descriptions or modules, and definitions by their names or types. */
import { UsageError } from "../../core/errors";
import type { SearchResult } from "../../ops/dependencies/search";
import { formatColumns } from "../columns";
import { defineCommand } from "../command";
import { manifestOptions, toProjectOptions, trialOptions } from "../options";
import { flag, integer, many, option, text, verbatim } from "../parameters";

const longestDescription = 100;
const usualDefinitions = 50;
const packageOptions = ["module", "fetch", "index"];

export const search = defineCommand({
  name: "search",
  summary: "Find packages, or find definitions by name or type",
  description:
    "`--name` and `--type` build the project, and look in it, in its dependencies and in the built-in libraries.",
  options: {
    module: option(text("MODULE"), "Find the packages that have this module; implies `--fetch`"),
    fetch: flag("First download the packages that have not been read yet"),
    index: option(text("INDEX"), "Look only in this index, given by alias or resolution"),
    name: option(verbatim("WORD"), "Find the definitions whose names contain this word or operator", {
      conflicts: ["type", ...packageOptions],
    }),
    type: option(text("TYPE"), "Find the definitions of this type, with the compiler's own search", {
      conflicts: packageOptions,
    }),
    limit: option(integer("N"), `Show at most N results (default: every package, or ${usualDefinitions} definitions)`),
    ...manifestOptions,
    ...trialOptions,
  },
  positionals: { words: many(text("WORD"), "Words that must all match (default: list every package)") },
  json: "data",
  examples: [
    { line: "elba search json", help: "List the packages that mention `json`" },
    { line: "elba search --module JSON.Derive", help: "Find what to add for an import" },
    { line: "elba search --name sortBy", help: "Find a function, with its module and its type" },
    { line: "elba search --type 'Nat -> Nat -> Bool'", help: "Find the functions of a type" },
  ],
  async run(args, context) {
    const { name, type, limit = usualDefinitions } = args;
    const query = name === undefined ? (type === undefined ? undefined : { type }) : { name };
    if (query !== undefined) {
      if (args.words.length > 0) {
        throw new UsageError("`--name` and `--type` take one value and no other words", {
          hints: ["put quotes around a type"],
        });
      }
      const { showDefinitions } = await import("../search-definitions");
      return showDefinitions(context, { ...toProjectOptions(args), query, limit }, args.json);
    }
    const { session, print, printJson } = context;
    const { search } = await import("../../ops/dependencies/search");
    const { words, index, module, fetch } = args;
    const { holdLaterNotices } = await import("../later-notices");
    const notices = holdLaterNotices(session);
    const found = await search(notices.session, { ...toProjectOptions(args), words, index, module, fetch });
    const packages = found.slice(0, args.limit);
    if (args.json) printJson({ packages, total: found.length });
    else if (packages.length > 0) print(formatColumns(packages.map(toRow)));
    if (found.length === 0) {
      const subject = module === undefined ? "no package that matches" : `no package with the module \`${module}\``;
      session.report({ type: "status", verb: "Found", subject });
    }
    if (packages.length < found.length) {
      session.report({ type: "status", verb: "Found", subject: `${found.length - packages.length} more` });
    }
    notices.release();
  },
});

function toRow({ name, version = "-", index, collection, laterCollection, description = "" }: SearchResult): string[] {
  let origin = "installed with the compiler";
  if (index !== undefined) origin = `index ${index}`;
  if (collection !== undefined) origin = `collection ${collection}`;
  if (laterCollection !== undefined) origin += laterCollection === collection ? " (later)" : " (outdated)";
  const letters = Array.from(description.trim().replace(/\s+/g, " "));
  const shown = letters.length > longestDescription ? [...letters.slice(0, longestDescription - 3), "..."] : letters;
  return [name, version, origin, shown.join("")];
}
